"""The upper level: charger layouts, fleets, their trial on fresh days, parallel work and the results folder."""
