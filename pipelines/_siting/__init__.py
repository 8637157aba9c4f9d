"""Help in placing a farm: where a turbine could stand, and which turbines to give up."""
