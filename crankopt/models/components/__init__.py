"""What several machines share: the drive, its flywheel, the forming load, link bodies and materials."""
