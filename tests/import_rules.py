"""An import-linter contract of our own, since its wildcards cannot say "any name with an underscore"."""

from importlinter import Contract, ContractCheck, output


class PrivateModules(Contract):
    """A package is entered only through modules without a leading underscore."""

    def check(self, graph, verbose):
        packages = self.session_options["root_packages"]
        private = [
            module for module in graph.modules if module.partition(".")[0] in packages and "._" in module
        ]
        breaches = sorted(
            (importer, module)
            for module in private
            for importer in graph.find_modules_that_directly_import(module)
            if importer.partition(".")[0] != module.partition(".")[0]
        )
        return ContractCheck(kept=not breaches, metadata={"breaches": breaches})

    def render_broken_contract(self, check):
        for importer, module in check.metadata["breaches"]:
            output.print_error(f"{importer} imports {module}")
