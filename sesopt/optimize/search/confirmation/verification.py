"""Test and estimate a chosen design on replications that played no part in choosing it.

A test is a group sequential one, with a few looks at growing sizes. It departs from Pocock's and
from O'Brien and Fleming's in not adjusting the level of each look. A design that lies exactly on
its limit can therefore pass more often than one look allows; `benchmarks.feasibility` measures it.
"""

from sesopt.optimize.search.confirmation.sample_sizes import SampleSizes
from sesopt.optimize.search.confirmation.samples import Sample, Sampler

_ANOTHER_TEST = 100  # replications
_RESERVE = 2.2  # times the replications that would just do, so that bad luck rarely matters


def planned_size(chosen: Sample, least: int, sizes: SampleSizes) -> float:
    """The replications with which a test of `chosen` is likely to succeed at the first look."""
    needed = chosen.assessment.needed if sizes.passes(chosen) else 0
    return max(least, min(_RESERVE * needed, sizes.longest_test))


def verify(
    sampler: Sampler, sizes: SampleSizes, chosen: Sample, first: int, least: int, most: float
) -> Sample:
    """Run from `least` to `most` fresh replications, until the design is shown feasible or not.

    The sample is empty if none can be afforded. It grows in a few large steps, since every look
    is one more chance for an infeasible design to pass by luck.
    """
    test, most = Sample(chosen.design, sampler.assessor, first), min(most, sampler.budget.left)
    size = sampler.whole(min(planned_size(chosen, least, sizes), most))
    while size > test.size and sampler.extend([test], size):
        needed = test.assessment.needed
        if test.assessment.holds or test.assessment.fails:
            break
        if needed > 1.5 * most and (test.size >= most / 4 or not sizes.passes(chosen)):
            break
        if needed > most and sampler.budget.limit and sampler.budget.left >= _ANOTHER_TEST:
            break  # what is left is better spent on a safer design
        size = sampler.whole(min(max(2 * size, min(1.5 * needed, 4 * size)), most))
    return test


def challenge(
    sampler: Sampler, sizes: SampleSizes, chosen: Sample, first: int, tail: float
) -> Sample:
    """Test a design that would beat a verified one, while it may still be shown feasible."""
    test = Sample(chosen.design, sampler.assessor, first, tail=tail)
    most = min(sampler.budget.left, sizes.longest_test)
    size = sampler.whole(min(most, max(2 * sizes.first_look, most / 4)))
    while size > test.size and sampler.extend([test], size):
        if test.assessment.holds or test.assessment.needed > _RESERVE * most:
            break
        size = sampler.whole(min(most, 2 * size))
    return test
