"""Durations, cohabitation and same-sex marriages against a simulation of people one by one."""

from collections import Counter
from dataclasses import replace

import numpy as np
from unions import by_duration, same_sex, status_table

import twosex_core as ts
from support import by_sex, groups, women_only
from twosex_core.complete.unions.markets import in_no_union
from twosex_core.engine.rates import Formation
from twosex_core.engine.state import State
from twosex_core.engine.step import Step
from twosex_core.stages.request import Request

NEVER, WIDOWED, DIVORCED, MARRIED, DEAD = range(5)
NONE, MARRIAGE, COHABITATION, SAME_SEX = range(4)
YEARS, TICKS = 10, 24
AGES, ADULTS = groups(1, 70), ["20+"]
COUNTS = np.outer([1400, 1600], (AGES.lower >= 20) & (AGES.lower < 45)).astype(int)
DYING = np.outer([1, 1.6], 0.004 * np.exp(0.04 * AGES.middle))
DURATIONS = ["0", "1", "2", "3", "4", "5", "6+"]
DIVORCE = np.array([0.01, 0.04, 0.08, 0.09, 0.07, 0.05, 0.03])
SEPARATION = np.array([0.25, 0.22, 0.18, 0.14, 0.11, 0.1, 0.08])
CONVERSION = np.array([0.08, 0.12, 0.16, 0.16, 0.12, 0.1, 0.06])
# Yearly rates of women in no union, as there are more men than women.
MARRYING, MOVING_IN = 0.04, 0.09
# Yearly rates at which the women and the men in no union marry one of their own sex.
OWN_SEX = np.array([0.012, 0.018])


class Simulation:
    """Everyone has an exact age and an exact duration. It shares no code with the engine."""

    def __init__(self, rng):
        self.rng = rng
        places = np.repeat(np.arange(COUNTS.size), COUNTS.ravel())
        self.sex, group = np.divmod(places, COUNTS.shape[1])
        self.age, self.since = group + rng.random(len(group)), np.zeros(len(group))
        self.status, self.union = np.zeros((2, len(group)), int)
        self.partner, self.has_cohabited = np.full(len(group), -1), np.zeros(len(group), bool)
        self.events = dict.fromkeys(
            [
                "marriages",
                "cohabitations",
                "same_sex_marriages",
                "divorces",
                "separations",
                "conversions",
            ],
            0,
        )

    def happens(self, rates):
        return self.rng.random(len(rates)) < -np.expm1(-rates / TICKS)

    def tick(self, time):
        self.age += 0.5 / TICKS
        for move in self.rng.permutation([self.pair, self.part, self.die]):
            move(time)
        self.age += 0.5 / TICKS

    def pair(self, time):
        free = (self.union == NONE) & (self.status != DEAD)
        women, men = (
            list(self.rng.permutation(np.flatnonzero(free & (self.sex == s)))) for s in (0, 1)
        )
        for name, union, rate, firsts, seconds in [
            ("marriages", MARRIAGE, MARRYING * len(women), women, men),
            ("cohabitations", COHABITATION, MOVING_IN * len(women), women, men),
            ("same_sex_marriages", SAME_SEX, OWN_SEX[0] * len(women) / 2, women, women),
            ("same_sex_marriages", SAME_SEX, OWN_SEX[1] * len(men) / 2, men, men),
        ]:
            for _ in range(self.rng.poisson(rate / TICKS)):
                self.join(np.array([firsts.pop(), seconds.pop()]), union, time)
                self.events[name] += 1

    def join(self, both, union, time):
        self.partner[both], self.union[both], self.since[both] = both[::-1], union, time
        if union == COHABITATION:
            self.has_cohabited[both] = True
        else:
            self.status[both] = MARRIED

    def durations(self, who, time):
        return np.minimum((time - self.since[who] + self.rng.uniform(-0.5, 0.5) / TICKS), 6).astype(
            int
        )

    def part(self, time):
        first = np.flatnonzero((self.union != NONE) & (np.arange(len(self.sex)) < self.partner))
        union, years = self.union[first], self.durations(first, time)
        ending = np.where(union == COHABITATION, (SEPARATION + CONVERSION)[years], DIVORCE[years])
        ends = self.happens(ending)
        weds = ends & (union == COHABITATION)
        weds &= self.rng.random(len(first)) < CONVERSION[years] / ending
        self.join(np.stack([first[weds], self.partner[first[weds]]]), MARRIAGE, time)
        self.leave(np.append(first[ends & ~weds], self.partner[first[ends & ~weds]]), DIVORCED)
        self.events["marriages"] += weds.sum()
        self.events["conversions"] += weds.sum()
        self.events["divorces"] += (ends & (union == MARRIAGE)).sum()
        self.events["separations"] += (ends & ~weds & (union == COHABITATION)).sum()

    def leave(self, who, status):
        self.status[who[self.status[who] == MARRIED]] = status
        self.union[who] = NONE

    def die(self, time):
        dead = self.happens(DYING[self.sex, self.age.astype(int)])
        self.leave(self.partner[dead & (self.union != NONE)], WIDOWED)
        self.status[dead], self.union[dead] = DEAD, NONE


def at_rate(rate):
    """Over a very short period, a marriage function is an instantaneous rate."""
    return ts.marriage_function("female_dominant").with_params(
        {"rate": [[rate * 1e-6]]}, period=1e-6, female_ages=ADULTS, male_ages=ADULTS
    )


def projected():
    """Return the closing state and all events. The markets are set as they are, not calibrated."""
    data = {
        "population": by_sex(*COUNTS, AGES, year=2000),
        "mortality": by_sex(*DYING, AGES),
        "fertility": women_only(0, AGES),
        "status": status_table(AGES, never_married=1, married=0, cohabiting=0),
        "divorce": by_duration(DIVORCE, DURATIONS),
        "separation": by_duration(SEPARATION, DURATIONS),
        "conversion": by_duration(CONVERSION, DURATIONS),
        "cohabitations": by_sex(0, 0, AGES),
        "same_sex_marriages": same_sex(1, 1, ["20-29"]),
    }
    request = Request.of(data, None, {"marriage": at_rate(0), "until": 2001, "remarriage": 1})
    plan = request.calibrate().each[0].plan(ts.Scenario(), slice(None))[0]
    state = State.of(plan.rules.structure, {"never_married": 1.0 * COUNTS}, plan.opening.couples())
    forming = [
        Formation(at_rate(rate), in_no_union(state), False, np.array(1.0))
        for rate in (MARRYING, MOVING_IN, *OWN_SEX)
    ]
    rates, events = replace(plan.rates[0], forming=tuple(forming)), Counter()
    for _ in range(YEARS):
        step = Step(state, rates, plan.rules).run(plan.birth)
        state = step.state
        events.update({name: table.sum() for name, table in step.events.items()})
    return state, events


def test_a_person_by_person_simulation_agrees_within_sampling_error():
    people, (state, events) = Simulation(np.random.default_rng(3)), projected()
    for tick in range(YEARS * TICKS):
        people.tick((tick + 0.5) / TICKS)
    both = [(found, events[name]) for name, found in people.events.items()]
    single, never = people.union == NONE, people.status == NEVER
    cohabiting = people.union == COHABITATION
    for status, who in {
        "never_married": never & single & ~people.has_cohabited,
        "once_cohabiting": never & single & people.has_cohabited,
        "widowed": single & (people.status == WIDOWED),
        "divorced": single & (people.status == DIVORCED),
        "cohabiting_never_married": cohabiting & never,
        "cohabiting_widowed": cohabiting & (people.status == WIDOWED),
        "cohabiting_divorced": cohabiting & (people.status == DIVORCED),
    }.items():
        both.append((np.bincount(people.sex[who], minlength=2), state.stock(status).sum(-1)))
    first = np.arange(len(people.sex)) < people.partner
    for unions, union, sex in zip(
        state.unions, (MARRIAGE, COHABITATION, SAME_SEX, SAME_SEX), (0, 0, 0, 1), strict=True
    ):
        years = YEARS - people.since[first & (people.union == union) & (people.sex == sex)]
        both.append((np.bincount(np.minimum(years, 6).astype(int)), unions.whole.sum((1, 2))))
    found, expected = (np.concatenate([np.ravel(own[n]) for own in both]) for n in (0, 1))
    scores = (found - expected) / np.sqrt(expected)
    assert len(scores) == 48
    assert np.abs(scores).max() < 3.5
    assert np.mean(scores**2) < 1.5
