"""Answers to check the solver against. They share no code with it, and read only its inputs."""

import math

import numpy as np
from scipy import optimize, sparse, special, stats

from solver import Costs, Job, Problem, Processing


def processing(distribution, **parameters):
    return Processing.from_dict({"distribution": distribution, **parameters})


def with_stops(mean_error=0.0, share=0.03, rows=130):
    """A table as learned on a real floor: 10 ± 3, and now and then a stop of about 60 as well."""
    rng, size = np.random.default_rng(0), 100_000
    stops = (rng.random(size) < share) * rng.lognormal(3.7, 0.9, size)
    times = np.sort(rng.gamma(100 / 9, 0.9, size) + stops)
    starts = np.unique((special.ndtr(np.linspace(-6, 3.9, rows)) * size).astype(int))
    counts = np.diff(starts, append=size)
    values = np.add.reduceat(times, starts) / counts
    return processing("empirical", values=values, weights=counts, mean_error=mean_error)


def few(values, *costs, **options):
    return Job(processing("empirical", values=values), Costs(*costs), **options)


def few_at_random(rng, **options):
    """A job of one to three possible times, at prices from all over the range."""
    values = rng.choice([10, 10, 0.1]) * rng.uniform(0.3, 1.8, rng.integers(1, 4))
    holding, tardiness = rng.choice([0.3, 1]), rng.choice([0.1, 1, 5, 50])
    acceptable, slope = rng.choice([0, 30, 900]), rng.choice([0, 0.05, 0.5, 2])
    return few(values, holding, tardiness, acceptable, slope, **options)


def timing(plan):
    return sum(plan.earliness) + sum(plan.tardiness)


def batch(model, costs, jobs, promised=(), **options):
    queue = [Job(model, costs, due) for due in promised] + [Job(model, costs)] * jobs
    return Problem(tuple(queue), **options)


def law(model):
    """SciPy's version of a continuous processing time."""
    given = model.to_dict()
    mean, sd, low, high = (given.get(key) for key in ("mean", "sd", "min", "max"))
    match given["distribution"]:
        case "exponential":
            return stats.expon(scale=mean)
        case "gamma":
            return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
        case "lognormal":
            ratio = 1 + (sd / mean) ** 2
            return stats.lognorm(math.sqrt(math.log(ratio)), scale=mean / math.sqrt(ratio))
        case "weibull":
            shape = optimize.brentq(
                lambda k: math.gamma(1 + 2 / k) / math.gamma(1 + 1 / k) ** 2 - 1 - (sd / mean) ** 2,
                0.1,
                5000,
            )
            return stats.weibull_min(shape, scale=mean / math.gamma(1 + 1 / shape))
        case "normal":
            return stats.truncnorm(-mean / sd, np.inf, mean, sd)
        case "uniform":
            return stats.uniform(low, high - low)
        case "triangular":
            return stats.triang((given["mode"] - low) / (high - low), low, high - low)


def outcomes(model):
    """The values and probabilities of a constant or empirical processing time."""
    given = model.to_dict()
    values = np.array(given.get("values", [given.get("value")]))
    weights = np.array(given.get("weights", np.ones(len(values))))
    return values, weights / weights.sum()


def draw(model, rng, runs):
    if model.distribution in ("constant", "empirical"):
        values, weights = outcomes(model)
        return rng.choice(values, runs, p=weights)
    return law(model).rvs(runs, random_state=rng)


def limit(job):
    """The date up to which a quote is free."""
    return job.costs.acceptable if job.wanted is None else job.wanted


def priced_place(problem):
    return len(problem.jobs) - 1 if problem.stretch_end is None else problem.stretch_end


def quote_cost(job, due):
    costs = job.costs
    beyond = max(due - limit(job), 0) * (job.due is None)
    curve = costs.curve(beyond) if costs.curve else 0
    return costs.linear * beyond + costs.quadratic * beyond**2 + curve


def timing_cost(job, due, completed):
    costs = job.costs
    return np.maximum(costs.holding * (due - completed), costs.tardiness * (completed - due))


class Simulation:
    """Many runs of a queue. Each run draws one true mean for every product with a mean error."""

    def __init__(self, problem, runs=200_000, seed=1):
        self.problem, rng = problem, np.random.default_rng(seed)
        keys = [job.shares or job.processing for job in problem.jobs]
        scores = {key: rng.standard_normal(runs) for key in dict.fromkeys(keys)}

        def times(model, scores):
            width = math.sqrt(math.log(1 + model.mean_error**2))
            return draw(model, rng, len(scores)) * np.exp(width * scores - width**2 / 2)

        self.times = []
        if problem.elapsed is not None:  # keep the runs in which the job lasts this long
            tried = rng.standard_normal(4 * runs)
            left = times(problem.jobs[0].processing, tried) - problem.elapsed
            scores[keys[0]] = np.resize(tried[left > 0], runs)
            self.times.append(np.resize(left[left > 0], runs))
        for job, key in list(zip(problem.jobs, keys, strict=True))[len(self.times) :]:
            self.times.append(times(job.processing, scores[key]))
        self.free_at = problem.free_at
        if problem.down_for:
            self.free_at += times(problem.down_for, rng.standard_normal(runs))

    def completions(self, due, lead):
        clock, result = self.free_at, []
        for position, time in enumerate(self.times):
            running = position == 0 and self.problem.elapsed is not None
            clock = time + (clock if running else np.maximum(clock, due[position] - lead[position]))
            result.append(clock)
        return np.array(result)

    def on_time(self, due, lead):
        return (self.completions(due, lead) <= np.array(due)[:, None] + 1e-9).mean(axis=1)

    def costs(self, due, lead):
        """The total cost of each run."""
        jobs = zip(self.problem.jobs, due, self.completions(due, lead), strict=True)
        return sum(timing_cost(job, date, done) + quote_cost(job, date) for job, date, done in jobs)

    def full_cost(self, due, lead):
        """The mean cost, with the price of capacity."""
        end = self.completions(due, lead)[priced_place(self.problem)].mean()
        return self.costs(due, lead).mean() + self.problem.capacity_price * end


def exact_outcome(problem, plan):
    """A plan's true cost, with the price of capacity, and its on-time probabilities.

    They come from every combination of discrete times.
    """
    clock, chance = np.array([problem.free_at]), np.ones(1)
    cost, on_time = 0.0, []
    for place, (job, due, lead) in enumerate(zip(problem.jobs, plan.due, plan.lead, strict=True)):
        values, weights = outcomes(job.processing)
        clock = np.add.outer(np.maximum(clock, due - lead), values).ravel()
        chance = np.outer(chance, weights).ravel()
        cost += chance @ timing_cost(job, due, clock) + quote_cost(job, due)
        on_time.append(chance[clock <= due + 1e-9].sum())
        if place == priced_place(problem):
            cost += problem.capacity_price * (chance @ clock)
    return cost, on_time


def linear_programme(problem, earliest=None):
    """The least cost over the tree of discrete times, with linear quote costs.

    Each job's start may depend on all that happened before: no wait-until policy is assumed.
    `earliest` puts lower limits on the dates.
    """
    prices, bounds, rows, limits = [], [], [], []

    def variable(price, low=0.0, high=None):
        prices.append(price)
        bounds.append((low, high))
        return len(prices) - 1

    def at_most(terms, most):
        rows.append(terms)
        limits.append(most)

    histories = [(1.0, None, 0.0)]  # its probability; the last start and processing time
    for position, job in enumerate(problem.jobs):
        costs = job.costs
        if job.due is None:
            due = variable(0, earliest[position] if earliest else max(job.wanted or 0, 0))
            at_most({due: 1, variable(costs.linear): -1}, limit(job))
        else:
            due = variable(0, job.due, job.due)
        longer = []
        for chance, previous, took in histories:
            start = variable(0, problem.free_at)
            if previous is not None:
                at_most({previous: 1, start: -1}, -took)
            for time, weight in zip(*outcomes(job.processing), strict=True):
                early = variable(chance * weight * costs.holding)
                late = variable(chance * weight * costs.tardiness)
                at_most({due: 1, start: -1, early: -1}, time)
                at_most({start: 1, due: -1, late: -1}, -time)
                longer.append((chance * weight, start, time))
        histories = longer
        if position == priced_place(problem):
            for chance, start, took in histories:
                at_most({start: 1, variable(chance * problem.capacity_price): -1}, -took)

    entries = [
        (value, row, column) for row, terms in enumerate(rows) for column, value in terms.items()
    ]
    values, *places = zip(*entries, strict=True)
    matrix = sparse.coo_array((values, tuple(places)), shape=(len(rows), len(prices)))
    result = optimize.linprog(prices, matrix, limits, bounds=bounds, method="highs")
    assert result.success, result.message
    return result.fun


class TwoJobs:
    """The cost of two like jobs by quadrature. The second is a newsvendor, so its lead is known."""

    def __init__(self, model, costs):
        self.job = Job(model, costs)
        edges = special.expit(np.linspace(-24, 24, 20_001))
        self.weights = np.diff(edges)
        self.times = law(model).ppf((edges[1:] + edges[:-1]) / 2)
        self.lead = law(model).ppf(costs.tardiness / (costs.tardiness + costs.holding))
        self.above = np.append(np.cumsum(self.weights[::-1])[::-1], 0)
        self.work_above = np.append(np.cumsum((self.weights * self.times)[::-1])[::-1], 0)

    def _loss(self, allowed):
        costs, first = self.job.costs, np.searchsorted(self.times, allowed, "right")
        late = self.work_above[first] - allowed * self.above[first]
        return costs.holding * (allowed - self.work_above[0] + late) + costs.tardiness * late

    def timing_cost(self, due, lead=None):
        allowed = np.minimum(due[1] - self.times, self.lead if lead is None else lead)
        return self._loss(due[0]) + self.weights @ self._loss(allowed)

    def cost(self, due, lead=None):
        return self.timing_cost(due, lead) + sum(quote_cost(self.job, date) for date in due)

    def on_time(self, due, lead):
        allowed = np.minimum(due[1] - self.times, lead)
        late = self.above[np.searchsorted(self.times, np.append(due[0], allowed), "right")]
        return 1 - late[0], 1 - self.weights @ late[1:]

    def least_cost(self):
        """The two dates do not interact, and the cost is convex in each."""
        far = 3 * self.times[-1]
        first = optimize.fminbound(lambda x: self.cost((x, 0)), 0, far, xtol=1e-9)
        second = optimize.fminbound(lambda x: self.cost((0, x)), 0, far, xtol=1e-9)
        return self.cost((first, second))


def tuned_on(simulation, plan):
    """Dates and lead times improved from the plan's, by gradient descent on simulated runs."""
    problem = simulation.problem
    jobs, size = problem.jobs, len(plan.due)

    def cost_and_gradient(point):
        due, release = point[:size], point[size:]
        done = simulation.completions(due, due - release)
        slopes = [
            np.where(times > date, job.costs.tardiness, -job.costs.holding)
            for job, date, times in zip(jobs, due, done, strict=True)
        ]
        by_due, by_release, onward = np.zeros(size), np.zeros(size), 0
        for k in reversed(range(size)):
            quote_slope = (quote_cost(jobs[k], due[k] + 1e-6) - quote_cost(jobs[k], due[k])) / 1e-6
            by_due[k] = quote_slope - slopes[k].mean()
            waited = release[k] > (done[k - 1] if k else 0)
            onward = onward + slopes[k] + problem.capacity_price * (k == priced_place(problem))
            by_release[k] = (onward * waited).mean()
            onward = onward * ~waited
        return simulation.full_cost(due, due - release), np.append(by_due, by_release)

    start = np.append(plan.due, np.subtract(plan.due, plan.lead))
    bounds = [(job.wanted, None) if job.due is None else (job.due, job.due) for job in jobs]
    bounds += [(None, None)] * size
    best = optimize.minimize(
        cost_and_gradient, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": 40}
    ).x
    return best[:size], best[:size] - best[size:]
