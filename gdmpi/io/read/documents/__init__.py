"""What the formats share that can only be read from start to end, such as GraphML and Pajek."""
