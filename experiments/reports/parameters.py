"""The settings that are fitted or varied, in the field's words."""

from abm.settings.presets import RULE

PARAMETERS = {
    RULE: "the decision rule",
    "behaviour.alarm_exponent": "how perceived risk bends with the news",
    "behaviour.fatigue": "fatigue with staying home",
    "behaviour.kappa": "the response of perceived risk to the news",
    "behaviour.lag": "the delay of the news",
    "behaviour.response_to_pay": "the response of the ill to sick pay",
    "behaviour.softness": "the noise in people's choices",
    "contacts.household_attack_rate": "the household attack rate",
    "contacts.leak": "the contacts that people at home keep",
    "demand.scale": "the loss of customers",
    "disease.infectious_days": "the infectious period",
    "disease.initial_infected": "the share infected at the start",
    "disease.r0": "the basic reproduction number",
    "disease.susceptibility.old": "the susceptibility of the old",
    "layoffs.benefit_elasticity": "the elasticity of job finding to benefits",
    "layoffs.job_finding": "how fast the laid-off find work",
    **{f"layoffs.kinds.{at}.job_finding": "how fast the laid-off find work" for at in range(3)},
    "offices.half_at": "how readily offices close",
    "precautions.half_at": "how readily people take precautions",
    "outings.workplace_value": "the value of a day at the workplace",
    "policy.closures.share": "the reach of business closures",
    "policy.stay_home.share": "the reach of stay-home orders",
    "traits.eta": "the wage elasticity of the cost of an infection",
    "traits.ifr_cap": "the highest infection fatality ratio",
    "traits.illness_cost_days": "the cost of an illness",
    "traits.inconvenience": "the cost of a day at home",
    "traits.inconvenience_spread": "the spread of the cost of a day at home",
    "traits.infection_cost_scale": "the scale of the cost of an infection",
    "traits.infection_cost_spread": "the spread of the cost of an infection",
    "traits.wage_floor": "the least wage at which health is valued",
}


def in_words(key: str) -> str:
    """Its key, after its meaning if that is known."""
    return f"{PARAMETERS[key]} ({key})" if key in PARAMETERS else key
