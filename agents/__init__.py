"""Who the people are, and what they want."""

from agents.errors import InputError, InputWarning
from agents.rules import Situation, register_rule

__all__ = ["InputError", "InputWarning", "Situation", "register_rule"]
