"""What happens in a day: the scenario, the Mesa model and its people."""

from abm.codes import Health, Place
from abm.model import StayHomeModel
from abm.person import Person
from abm.scenario import Scenario

__all__ = ["Health", "Person", "Place", "Scenario", "StayHomeModel"]
