"""What the user typed or uploaded, read and checked: orders, rules, edits and drafts."""
