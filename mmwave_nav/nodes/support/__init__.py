"""What the nodes share: their base class, topics, inputs, outputs and health."""
