"""What every method does with plans: start from one, round to one, keep the best, and write it up."""
