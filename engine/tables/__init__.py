"""Tables: the declared schema, and CSV text turned into typed frames or faults."""
