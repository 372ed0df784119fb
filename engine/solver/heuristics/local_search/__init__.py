"""The local search of `auto`: one period at a time is heated and cooled, and what got better is kept."""
