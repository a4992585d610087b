# The timings, in days, that a study gets unless it states its own.
name: COVID-19
# Li et al. 2020 (N Engl J Med 382:1199), as used by Wang et al. 2020.
incubation_days: 5.2
serial_interval_days: 7.5
serial_interval_sd: 3.4
# The serial interval less the incubation period, as in Wang et al. 2020.
infectious_days: 2.3
# Round assumptions. The robust models put a prior around each.
presymptomatic_days: 2
isolation_days: 5
report_delay_days: 7
