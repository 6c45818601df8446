"""The textbook problems against their reference values, each with its own 95% half-width."""

import numpy as np
import pytest

import sesopt
from sesopt import cases

REFERENCES = [
    (
        "job-shop",
        {},
        8,
        {"waits": ([3.06, 16.7, 0.180, 7.57, 0.943], [0.17, 1.9, 0.003, 0.78, 0.021])},
    ),
    ("bank", {}, 150, {"wait": (6.27, 0.17), "last_departure": (500.2, 0.6)}),
    ("inventory", {}, 30, {"cost": (125.124, 0)}),
    ("inventory", {"low": 60, "high": 100}, 20, {"cost": (144.195, 0)}),
    (
        "call-centre",
        {},
        100,
        {
            "blocked": (16.08, 0.25),
            "hung_up": (127.5, 0.6),
            "answered": (666.6, 0.6),
            "wait": (0.409, 0.002),
        },
    ),
    (
        "erlang-a",
        {},
        10,
        {"hung_up": (0.14062, 0), "had_to_wait": (0.48529, 0), "line": (0.84373, 0)},
    ),
    (
        "machine-repair",
        {},
        10,
        {"machines_up": (6.83413, 0), "wait_for_repair": (1.70595, 0), "utilization": (0.85427, 0)},
    ),
    (
        "urgent-care",
        {},
        100,
        {
            "arrived": (227.5, 0.7),
            "discharged": (166.1, 0.4),
            "minutes": (229.0, 1.0),
            "minutes_with_trauma": (288.8, 3.1),
        },
    ),
    ("buffers", {}, 10, {"throughput": (0.63860, 0)}),
    ("buffers", {"places": [5, 5]}, 10, {"throughput": (0.72684, 0)}),
    ("conwip", {}, 10, {"wait_for_card": (2.67, 0.06), "in_all": (17.31, 0.08)}),
    ("fork-join", {}, 10, {"flow_time": (2.875, 0)}),
    *(
        ("vehicles", {"vehicles": count, "speed": speed, "rule": rule}, 10, {"delivery": delivery})
        for count, speed, rule, delivery in [
            (3, 90, "InOrder", (3.024, 0.021)),
            (3, 90, "Nearest", (2.893, 0.017)),
            (4, 60, "InOrder", (3.616, 0.023)),
            (4, 60, "Nearest", (3.433, 0.019)),
        ]
    ),
    ("belt", {"kind": "Accumulating"}, 10, {"throughput": (0.7953, 0.0023)}),
    ("belt", {"kind": "Stepping"}, 10, {"throughput": (0.6954, 0.0045)}),
    ("practitioner", {}, 15, {"major": (20.3, 1.2), "minor": (19.1, 1.0)}),
    ("skills", {}, 20, {"a": (0.749, 0.009), "b": (0.759, 0.010), "c": (0.556, 0.012)}),
    (
        "skills",
        {"routing": "BySkill"},
        20,
        {"a": (0.748, 0.009), "b": (0.771, 0.010), "c": (0.642, 0.013)},
    ),
    *(
        ("dispatching", {"rule": rule}, 10, {"tardiness": tardiness})
        for rule, tardiness in {
            "Fifo": (13.95, 1.40),
            "ShortestWork": (4.34, 0.44),
            "EarliestDue": (6.59, 1.29),
            "CriticalRatio": (7.64, 0.91),
            "ShortestSetup": (3.23, 0.36),
        }.items()
    ),
    *(
        ("oven", {"least": least}, 10, {"flow_time": flow_time})
        for least, flow_time in {
            1: (124.51, 0.44),
            2: (121.52, 0.46),
            4: (126.47, 0.62),
            6: (153.22, 0.42),
        }.items()
    ),
    ("shifts", {}, 10, {"flow_time": (14.65, 0.21)}),
    ("lanes", {"hi": 8, "lo": 0}, 10, {"wait": (1.5688, 0), "open": (0.3973, 0)}),
    ("lanes", {"hi": 8, "lo": 2}, 10, {"wait": (1.7223, 0), "open": (0.3609, 0)}),
    ("lanes", {"hi": 4, "lo": 0}, 10, {"wait": (0.9887, 0), "open": (0.4902, 0)}),
]


@pytest.mark.parametrize(("name", "design", "replications", "references"), REFERENCES)
def test_a_textbook_problem_gives_its_reference_values(name, design, replications, references):
    study = sesopt.load(name)
    genome = study.space.design(design).genome
    runs = [study._experiment.replicate(genome, n).outputs for n in range(replications)]
    for output, (reference, half_width) in references.items():
        values = np.array([each[output] for each in runs])
        error = np.hypot(values.std(0, ddof=1) / replications**0.5, np.divide(half_width, 2))
        assert (abs(values.mean(0) - reference) < 3.5 * error).all(), output
    assert len(cases.files()[name].read_text().partition("\nlabels:")[0].splitlines()) <= 40
