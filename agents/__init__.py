"""Who the people are, and what they want.

Other distributions install a file in this place. The word stayhome marks this one as ours.
"""

from agents.errors import InputError, InputWarning
from agents.rules import Situation, register_rule

__all__ = ["InputError", "InputWarning", "Situation", "register_rule"]
