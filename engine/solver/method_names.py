"""The methods' names, which `lineplan --help` lists without loading them."""

AUTO = "auto"
DIVING, FRACTIONAL_DIVING = "diving", "fractional-diving"
PRICE_AND_BRANCH = "price-and-branch"
BRANCH_AND_PRICE = "branch-and-price"
METHODS = (AUTO, DIVING, PRICE_AND_BRANCH, BRANCH_AND_PRICE)  # those that `compare` runs by default
ALL_METHODS = (*METHODS, FRACTIONAL_DIVING)
