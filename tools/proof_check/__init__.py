"""The parts of verify_proof.py. None of them imports geomm."""
