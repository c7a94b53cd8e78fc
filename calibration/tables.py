"""Joining tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd


def stack(tables: Mapping[Any, pd.DataFrame], name: str = "case") -> pd.DataFrame:
    """The tables one below another, with their keys in a first column."""
    return pd.concat(tables, names=[name]).reset_index(name).reset_index(drop=True)
