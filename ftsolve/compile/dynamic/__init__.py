"""Dynamic gates. Each dynamic module becomes a law, which leaves a static model for the tape."""
