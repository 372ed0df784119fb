"""The plan: lines and flows, their JSON file, and the verifier."""
