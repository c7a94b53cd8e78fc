import numpy as np
import pandas as pd

from abm import Scenario, StayHomeModel

# A correct model fails one such comparison in 16,000.
Z = 4


def scenario(size=20_000, days=60, policy=(), **changes):
    """Dotted keys are written with two underscores: disease__r0=2."""
    dotted = {key.replace("__", "."): value for key, value in changes.items()}
    basics = {"population.size": size, "days": days, "replicates": 3, "policy": list(policy)}
    return Scenario().replace(basics | dotted)


def finished(settings, replicate=0):
    model = StayHomeModel(settings, replicate)
    model.run_model()
    return model


def daily(settings, replicate=0):
    return finished(settings, replicate).daily()


def mandate(share, **more):
    return {"kind": "mandate", "share": share, **more}


def replacement(rate, **more):
    return {"kind": "wage_replacement", "rate": rate, **more}


def payment(amount, **more):
    return {"kind": "isolation_payment", "amount": amount, **more}


def assert_same(left, right):
    pd.testing.assert_frame_equal(left, right, check_exact=True)


def assert_share(hits, expected):
    """Independent yes-or-no trials against their probability."""
    hits = np.asarray(hits)
    assert abs(hits.mean() - expected) <= Z * np.sqrt(expected * (1 - expected) / len(hits))


def assert_mean(sample, expected):
    sample = np.asarray(sample, float)
    assert abs(sample.mean() - expected) <= Z * sample.std(ddof=1) / np.sqrt(len(sample))


def z_score(left, right):
    left, right = np.asarray(left, float), np.asarray(right, float)
    error = np.sqrt(left.var(ddof=1) / len(left) + right.var(ddof=1) / len(right))
    return (left.mean() - right.mean()) / error


def person_file(folder, name="people.csv", **columns):
    path = folder / name
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def day_by_day(settings):
    """Everyone's row on each day, and the finished model."""
    model, days = StayHomeModel(settings), []
    while model.running:
        model.step()
        days.append(model.people())
    return days, model
