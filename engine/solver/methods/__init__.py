"""The solution methods. Each improves a search's incumbent, and returns why it ended before its time."""

AUTO = "auto"
DIVING = "diving"
PRICE_AND_BRANCH = "price-and-branch"
BRANCH_AND_PRICE = "branch-and-price"
METHODS = (AUTO, DIVING, PRICE_AND_BRANCH, BRANCH_AND_PRICE)
