"""What a lead wants to know: how good the models are, where they are weak, and how the team works."""
