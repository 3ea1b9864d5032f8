"""The cost models in ordinary Python, straight from their equations, to test the kernels by.

Each takes a scenario as plain data (`Scenario.as_document()`) and a plan as a list.
"""

from math import inf, log2


def block(f, b, c, units):
    return f / (1 - b) * ((c + units + 0.5) ** (1 - b) - (c + 0.5) ** (1 - b))


def unit(f, b, n):
    return f * max(n, 1) ** -b


def gain(f, u, e, time):
    return (time * (1 - e) / f + u ** (1 - e)) ** (1 / (1 - e)) - u


def long_cycle(s, model, x):
    costs, curve, rules = s["costs"], s["curve"], s["disruption"]
    f, b = curve["first_unit_cost"], -log2(curve["slope"])
    before, stock, c = s["start"]["workforce"], s["start"]["inventory"], s["start"]["output"]
    mix, total = [(1, 0)], 0
    for t, demand in enumerate(s["demand"]):
        w, p = x[2 * t], x[2 * t + 1]
        if model == "constant":
            a = curve["productivity"]
        elif model == "ebert":
            a = p / block(f, b, c, p)
        else:
            turn = abs(w - before) / max(w, before) if max(w, before) > 0 else 0
            if turn > rules["threshold"]:
                weight = 1 if w > before else rules["layoff_weight"]
                r = max(rules["rate"] * (weight * turn - rules["offset"]), 0)
                mix = [(share * (1 - r), origin) for share, origin in mix] + [(r, c)]
            a = p / sum(share * block(f, b, c - origin, p) for share, origin in mix)
            u = sum(share * unit(f, b, c + p - origin) for share, origin in mix)
            carried = (u - unit(f, b, c + p)) / u > rules["carry_threshold"]
            if not carried or (s["as_published"] and t == 0):
                mix = [(1, 0)]
        stock += p - demand
        total += costs["payroll"] * w + costs["workforce_change"] * (w - before) ** 2
        total += costs["overtime"] * (p - a * w) ** 2 + costs["per_unit"] * p
        total -= costs["per_worker"] * w
        total += costs["inventory"] * (stock - costs["inventory_target"]) ** 2
        if stock > s["storage"].get("limit", inf):
            total += s["storage"]["penalty"]
        before, c = w, c + p
    return total


def resize(classes, before, w):
    if w > before:
        return [*classes, (w - before, 0)]
    kept = []
    for size, u in classes:
        if w > 1e-12:
            kept.append((min(size, w), u))
            w -= size
    return kept


def fill(groups, rate, work, slack, always_try_first):
    """Give `work` to groups by seniority. Returns them, with `rate` of each one that works."""
    result = []
    for i, group in enumerate(groups):
        if work <= slack and not (always_try_first and i == 0):
            result.append(group)
        elif group["size"] * group[rate] <= work + slack:
            work -= group["size"] * group[rate]
            result.append({**group, "works": [*group["works"], rate]})
        else:
            needed = work / group[rate]
            if needed > 0:
                result.append({**group, "size": needed, "works": [*group["works"], rate]})
            result.append({**group, "size": group["size"] - needed, "remainder": True})
            work = 0
    return result, work


def short_cycle(s, model, x):
    costs, curve, published = s["costs"], s["curve"], s["as_published"]
    f, a = curve["first_unit_cost"], s["shifts"]["overtime_length"]
    b, bp, bf = (-log2(curve[key]) for key in ("slope", "progress_slope", "forgetting_slope"))
    before, stock, c = s["start"]["workforce"], s["start"]["inventory"], s["start"]["output"]
    classes = s["start"].get("classes", [(before, s["start"]["experience"])])
    slack, total = 1 if published else 0, 0
    for t, demand in enumerate(s["demand"]):
        w, p = x[2 * t], x[2 * t + 1]
        if model == "constant":
            rate = curve["productivity"]
            on_overtime = min(max((p - rate * w) / (a * rate), 0), w)
            bought = max(p - (1 + a) * rate * w, 0)
        else:
            k = ((0 if published and t == 0 else c) + p / 2) ** bp
            groups = []
            for size, u in resize(classes, before, w):
                reg = k * gain(f, u, b, 1)
                ovt = k * gain(f, u + reg / 2, b, a)
                groups.append({"size": size, "u": u, "reg": reg, "ovt": ovt, "works": []})
            groups, left = fill(groups, "reg", p, slack, published)
            groups, left = fill(groups, "ovt", left, slack, False)
            bought = left if left > slack else 0
            on_overtime = sum(g["size"] for g in groups if "ovt" in g["works"])
            classes = []
            for g in groups:
                u = g["u"] + sum(g[shift] for shift in g["works"])
                if not g["works"] and not (published and g.get("remainder")):
                    u = max(u - gain(f, u, bf, 1), 0)
                classes.append((g["size"], u))
        stock += p - demand
        total += costs["payroll"] * w + costs["workforce_change"] * (w - before) ** 2
        total += costs["payroll"] * costs["overtime_pay"] * a * on_overtime
        total += costs["inventory"] * (stock - costs["inventory_target"]) ** 2
        total += costs["subcontracting"] * bought
        before, c = w, c + p
    return total
