"""The stages of a study: ingest, image, scenario, risk and decision."""
