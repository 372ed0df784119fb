"""Tables: the declared schema, and files as people save them turned into typed frames or faults."""
