"""From a plan and an incident to the day that the control room should run."""
