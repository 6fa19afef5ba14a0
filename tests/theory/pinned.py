"""Small reference predictions of each model, so that no result changes unnoticed.

They say what the code gave, not what is right. After changing a model on purpose, renew its file
and read the difference:

    python -m tests.theory.pinned law refined
"""

import json
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from shareability import DUBAI, City, Gamma, Sketch, predict_many

DATA = Path(__file__).with_name("data")
FRICTIONS = {
    "max_bundle": 4,
    "vendor_radius": 0.5,
    "prep": 9,
    "prep_spread": 3,
    "pickup_handover": 2,
    "dropoff_handover": 3,
    "reposition": "nearby",
}


def town(version=2):
    return City.load(DATA / f"town-format-{version}.json")


def answers(city, **options):
    """Every column and band at two patiences, the slope there, and the inverse."""
    curve = city.predict([2, 6], **options)
    rows = curve.rows()
    return {name: [row[name] for row in rows] for name in rows[0]} | {
        "marginal_gain": city.marginal_gain([2, 6], **options),
        "patience_for": city.patience_for(0.9 * curve.saved_global, **options),
    }


def paper():
    gamma = replace(DUBAI, popularity=Gamma(shape=0.5, scale=0.03))
    return {
        "dubai": answers(DUBAI),
        "busier": answers(gamma, orders_per_day=90_000, customer_radius=1.5),
        "town": answers(town(), model="paper"),
        "many": predict_many([DUBAI, gamma], batch=[5]),
    }


def law():
    numbers = town().law()
    return {
        "town": answers(town(), model="law"),
        "frictions": answers(town(), model="law", **FRICTIONS),
        "grown": answers(numbers, orders_per_day=40_000, batch_on="ready", prep=12),
        "slots": answers(replace(numbers, slot_share=0.2), max_bundle=3, reposition="none"),
        "sketch": answers(Sketch(20_000, 900, 2.5), **FRICTIONS),
        "elasticities": town().elasticities([4], model="law", **FRICTIONS),
        "many": predict_many([numbers, replace(numbers, peak_factor=2)], patience=[3]),
    }


def refined():
    return {
        "town": answers(town(), model="refined"),
        "frictions": answers(town(), model="refined", **FRICTIONS),
        "grown": answers(town(1), model="refined", orders_per_day=40_000, customer_radius=1.2),
    }


MODELS = {model.__name__: model for model in (paper, law, refined)}


def computed(model):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        cases = MODELS[model]()
    return {
        f"{case}: {name}": [float(f"{value:.9g}") for value in np.ravel(values)]
        for case, columns in cases.items()
        for name, values in columns.items()
    }


def path(model):
    return DATA / "pinned" / f"{model}.json"


if __name__ == "__main__":
    for model in sys.argv[1:] or MODELS:
        lines = (f"{json.dumps(key)}: {json.dumps(row)}" for key, row in computed(model).items())
        path(model).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
