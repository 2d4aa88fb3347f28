# For `promtool test rules`. Each case lists all that fires, so it also shows that the other rules keep quiet.
rule_files: [../../../docs/prometheus-rules.yml]
tests:
  - name: a busy day with a few faults
    interval: 1m
    input_series:
      - {series: 'up{job="empowhr-mfa", instance="a"}', values: 1x200}
      - {series: 'mfa_request_duration_seconds_count{route="/mfa/login", status="200"}', values: 0+100x30}
      - {series: 'mfa_request_duration_seconds_count{route="/mfa/login", status="503"}', values: 0+1x30}
      - {series: 'mfa_request_duration_seconds_count{route="/*", status="200"}', values: 0+100x30}
      - {series: 'mfa_request_duration_seconds_count{route="/*", status="502"}', values: 0+1x30}
      - {series: 'mfa_signin_steps_total{method="eauth", outcome="signed_in"}', values: 0+100x30}
      - {series: 'mfa_signin_steps_total{method="eauth", outcome="error"}', values: 0+1x30}
      - {series: 'mfa_password_source_checks_total{outcome="wrong"}', values: 0+100x30}
      - {series: 'mfa_password_source_checks_total{outcome="busy"}', values: 0+1x30}
      - {series: 'mfa_carrier_sends_total{carrier="aws", channel="sms", fault=""}', values: 0+100x30}
      - {series: 'mfa_carrier_sends_total{carrier="aws", channel="sms", fault="outage"}', values: 0+1x30}
      - {series: 'mfa_deliveries_last_hour{instance="a", channel="sms", fault=""}', values: 500x30}
      - {series: 'mfa_deliveries_last_hour{instance="b", channel="sms", fault=""}', values: 500x30}
      - {series: 'mfa_deliveries_last_hour{instance="a", channel="sms", fault="outage"}', values: 6x30}
      - {series: 'mfa_deliveries_last_hour{instance="b", channel="sms", fault="outage"}', values: 6x30}
      - {series: 'mfa_deliveries_last_hour{instance="a", channel="sms", fault="landline"}', values: 200x30}
      - {series: 'mfa_deliveries_last_hour{instance="b", channel="sms", fault="landline"}', values: 200x30}
      - {series: 'mfa_database_up', values: 1x10 0 1x20}
      - {series: 'mfa_outbox_oldest_seconds{lane="notices"}', values: 60x30}
      - {series: 'mfa_roster_pull_failed', values: 0x30}
      - {series: 'mfa_roster_pull_interval_seconds', values: 86400x30}
      - {series: 'mfa_roster_pull_age_seconds', values: 80000+60x30}
      - {series: 'mfa_roster_waiting_changes', values: 4x30}
      - {series: 'mfa_tls_certificate_expiry_timestamp_seconds', values: 2592000x30}
      - {series: 'mfa_alerts_open{kind="a"}', values: 0x30}
      - {series: 'mfa_alerts_raised_total{kind="a"}', values: 7x30}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 11m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples: []
  - name: one fault on a quiet night
    interval: 1m
    input_series:
      - {series: 'up{job="empowhr-mfa", instance="a"}', values: 1x200}
      - {series: 'mfa_request_duration_seconds_count{route="/mfa/login", status="503"}', values: 0x5 1x25}
      - {series: 'mfa_signin_steps_total{method="eauth", outcome="error"}', values: 0x5 1x25}
      - {series: 'mfa_deliveries_last_hour{instance="a", channel="sms", fault="outage"}', values: 3x30}
      - {series: 'mfa_deliveries_last_hour{instance="b", channel="sms", fault="outage"}', values: 3x30}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 12m
        exp_samples: []
  - name: nothing is scraped
    interval: 1m
    input_series:
      - {series: 'up{job="another"}', values: 1x10}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="MFAServerDown"}', value: 1}
  - name: one server is down, and the other has lost the database
    interval: 1m
    input_series:
      - {series: 'up{job="empowhr-mfa", instance="a"}', values: 1x200}
      - {series: 'up{job="empowhr-mfa", instance="b"}', values: 0x10}
      - {series: 'mfa_database_up', values: 0x10}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="MFAServerDown"}', value: 1}
          - {labels: '{alertname="MFADatabaseDown"}', value: 1}
  - name: half of everything fails
    interval: 1m
    input_series:
      - {series: 'up{job="empowhr-mfa", instance="a"}', values: 1x200}
      - {series: 'mfa_request_duration_seconds_count{route="/mfa/login", status="200"}', values: 0+100x30}
      - {series: 'mfa_request_duration_seconds_count{route="/mfa/login", status="503"}', values: 0+100x30}
      - {series: 'mfa_request_duration_seconds_count{route="/*", status="200"}', values: 0+100x30}
      - {series: 'mfa_request_duration_seconds_count{route="/*", status="502"}', values: 0+100x30}
      - {series: 'mfa_signin_steps_total{method="eauth", outcome="signed_in"}', values: 0+100x30}
      - {series: 'mfa_signin_steps_total{method="eauth", outcome="error"}', values: 0+100x30}
      - {series: 'mfa_password_source_checks_total{outcome="wrong"}', values: 0+100x30}
      - {series: 'mfa_password_source_checks_total{outcome="busy"}', values: 0+100x30}
      - {series: 'mfa_carrier_sends_total{carrier="aws", channel="sms", fault=""}', values: 0+100x30}
      - {series: 'mfa_carrier_sends_total{carrier="aws", channel="sms", fault="outage"}', values: 0+100x30}
      - {series: 'mfa_deliveries_last_hour{instance="a", channel="sms", fault=""}', values: 50x30}
      - {series: 'mfa_deliveries_last_hour{instance="b", channel="sms", fault=""}', values: 50x30}
      - {series: 'mfa_deliveries_last_hour{instance="a", channel="sms", fault="site-limit"}', values: 50x30}
      - {series: 'mfa_deliveries_last_hour{instance="b", channel="sms", fault="site-limit"}', values: 50x30}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="MFAPagesFailing"}', value: 1}
          - {labels: '{alertname="MFAEmpowHRFailing"}', value: 1}
          - {labels: '{alertname="MFASignInsFailing"}', value: 1}
          - {labels: '{alertname="MFAPasswordSourceFailing"}', value: 1}
          - {labels: '{alertname="MFACarrierFailing"}', value: 1}
          - {labels: '{alertname="MFACodesNotArriving"}', value: 1}
  - name: a rollout drains slowly
    interval: 1m
    input_series:
      - {series: 'up{job="empowhr-mfa", instance="a"}', values: 1x200}
      - {series: 'mfa_outbox_oldest_seconds{lane="invitations"}', values: 0+60x200}
      - {series: 'mfa_outbox_waiting{lane="invitations"}', values: 9000-10x200}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 3h
        exp_samples: []
  - name: the mail server is down
    interval: 1m
    input_series:
      - {series: 'up{job="empowhr-mfa", instance="a"}', values: 1x200}
      - {series: 'mfa_outbox_oldest_seconds{instance="a", lane="notices"}', values: 0+60x200}
      - {series: 'mfa_outbox_oldest_seconds{instance="b", lane="notices"}', values: 0+60x200}
      - {series: 'mfa_outbox_oldest_seconds{lane="invitations"}', values: 0+60x200}
      - {series: 'mfa_outbox_waiting{lane="invitations"}', values: 9000x200}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="MFAQueueStuck"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 3h
        exp_samples:
          - {labels: '{alertname="MFAQueueStuck"}', value: 1}
          - {labels: '{alertname="MFABulkQueueStuck"}', value: 1}
  - name: the pull fails
    interval: 1m
    input_series:
      - {series: 'up{job="empowhr-mfa", instance="a"}', values: 1x200}
      - {series: 'mfa_roster_pull_failed{instance="a"}', values: 1x200}
      - {series: 'mfa_roster_pull_failed{instance="b"}', values: 1x200}
      - {series: 'mfa_roster_pull_interval_seconds', values: 3600x200}
      - {series: 'mfa_roster_pull_age_seconds', values: 3600+60x200}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="MFARosterPullFailing"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 3h
        exp_samples:
          - {labels: '{alertname="MFARosterPullFailing"}', value: 1}
          - {labels: '{alertname="MFARosterStale"}', value: 1}
  - name: pulling was turned off
    interval: 1m
    input_series:
      - {series: 'up{job="empowhr-mfa", instance="a"}', values: 1x200}
      - {series: 'mfa_roster_pull_failed', values: 1x30}
      - {series: 'mfa_roster_pull_age_seconds', values: 900000+60x30}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples: []
  - name: upkeep is neglected
    interval: 4m
    input_series:
      - {series: 'up{job="empowhr-mfa", instance="a"}', values: 1x400}
      - {series: 'mfa_roster_waiting_changes', values: 2x400}
      - {series: 'mfa_tls_certificate_expiry_timestamp_seconds', values: 1209600x400}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 25h
        exp_samples:
          - {labels: '{alertname="MFARosterChangesWaiting"}', value: 1}
          - {labels: '{alertname="MFACertificateExpiring"}', value: 1}
  - name: an alert stays open
    interval: 1m
    input_series:
      - {series: 'up{job="empowhr-mfa", instance="a"}', values: 1x200}
      - {series: 'mfa_alerts_open{instance="a", kind="a"}', values: 0x4 1x60}
      - {series: 'mfa_alerts_open{instance="b", kind="a"}', values: 0x4 1x60}
      - {series: 'mfa_alerts_raised_total{instance="a", kind="a"}', values: 0x4 1x60}
      - {series: 'mfa_alerts_raised_total{instance="b", kind="a"}', values: 0x4 1x60}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="MFASecurityAlert"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples:
          - {labels: '{alertname="MFASecurityAlert"}', value: 1}
  - name: an alert is closed between two scrapes
    interval: 1m
    input_series:
      - {series: 'up{job="empowhr-mfa", instance="a"}', values: 1x200}
      - {series: 'mfa_alerts_open{kind="a"}', values: 0x60}
      - {series: 'mfa_alerts_raised_total{kind="a"}', values: 0x4 1x60}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="MFASecurityAlert"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: []
