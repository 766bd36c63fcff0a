"""The upper level of the model: which vehicles to buy and which chargers to build, found by routing many days."""
