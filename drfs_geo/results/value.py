"""The base of every part of `summary.json`."""

from pydantic import BaseModel, ConfigDict


class Value(BaseModel):
    """A frozen record whose numbers are finite."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)
