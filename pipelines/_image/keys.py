"""The keys of `[traffic]` that say how the image is built."""

from typing import Annotated

from pydantic import Field

from pipelines._inputs.keys import Positive, Section


class ImageKeys(Section):
    """How tracks become an image."""

    scale: Positive = 1.0
    cell_size_m: Annotated[float, Field(ge=100, strict=True)] = 4000.0
