"""The objective of format1.toml."""


def cost(x):
    if x["gap"] == 0:
        raise ValueError("the gears jam")
    strength = x["teeth"] * x["even"] + x["débit"] + (x["alloy"] == "steel")
    return strength + x["gap"], [x["gap"] - 0.25]
