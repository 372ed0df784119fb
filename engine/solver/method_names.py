"""The methods' names, which `lineplan --help` lists without loading them."""

AUTO = "auto"
DIVING = "diving"
PRICE_AND_BRANCH = "price-and-branch"
BRANCH_AND_PRICE = "branch-and-price"
METHODS = (AUTO, DIVING, PRICE_AND_BRANCH, BRANCH_AND_PRICE)
