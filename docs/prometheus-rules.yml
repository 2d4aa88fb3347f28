# Alerting rules for Prometheus. They expect each server's MFA_METRICS_LISTEN to be scraped as the job empowhr-mfa.
# Every server reports what it reads from the database, so those rules take the max, and fire once.
groups:
  - name: empowhr-mfa-outages
    rules:
      - alert: MFAServerDown
        expr: up{job="empowhr-mfa"} == 0 or absent(up{job="empowhr-mfa"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A portal server does not answer, or none is scraped.
          action: Read its log, and run `mfa doctor`.
      - alert: MFADatabaseDown
        expr: mfa_database_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: A server cannot read the database, so nobody can sign in there.
          action: Bring the database back. The portal recovers without a restart.
      - alert: MFAPagesFailing
        expr: |
          sum(increase(mfa_request_duration_seconds_count{route=~"/mfa/.*", status=~"5.."}[5m])) >= 3
          and sum(rate(mfa_request_duration_seconds_count{route=~"/mfa/.*", status=~"5.."}[5m]))
            / sum(rate(mfa_request_duration_seconds_count{route=~"/mfa/.*"}[5m])) > 0.05
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: More than 5% of the portal's own requests fail.
          action: Read the ERROR lines. Look for a full disk, a read-only database or a flood.
      - alert: MFAEmpowHRFailing
        expr: |
          sum(increase(mfa_request_duration_seconds_count{route="/*", status=~"5.."}[5m])) >= 3
          and sum(rate(mfa_request_duration_seconds_count{route="/*", status=~"5.."}[5m]))
            / sum(rate(mfa_request_duration_seconds_count{route="/*"}[5m])) > 0.25
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: More than 25% of the requests for EmpowHR fail.
          action: Run `mfa doctor`, which says whether EmpowHR answers.
      - alert: MFASignInsFailing
        expr: |
          sum by (method) (increase(mfa_signin_steps_total{outcome="error"}[10m])) >= 3
          and sum by (method) (rate(mfa_signin_steps_total{outcome="error"}[10m]))
            / sum by (method) (rate(mfa_signin_steps_total[10m])) > 0.25
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: More than 25% of sign-ins by {{ $labels.method }} meet a fault.
          action: Read the ERROR lines. For eAuth, see "eAuth is down" in runbook.md.
      - alert: MFAPasswordSourceFailing
        expr: |
          sum(increase(mfa_password_source_checks_total{outcome=~"error|busy"}[10m])) >= 3
          and sum(rate(mfa_password_source_checks_total{outcome=~"error|busy"}[10m]))
            / sum(rate(mfa_password_source_checks_total[10m])) > 0.25
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The outside password source is down, slow or set up wrongly.
          action: Run `mfa doctor`, and call the source's owner. PIV cards still work.
      - alert: MFACarrierFailing
        expr: |
          sum by (carrier, channel) (increase(mfa_carrier_sends_total{fault=~"outage|operator"}[10m])) >= 3
          and sum by (carrier, channel) (rate(mfa_carrier_sends_total{fault=~"outage|operator"}[10m]))
            / sum by (carrier, channel) (rate(mfa_carrier_sends_total[10m])) > 0.25
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.carrier }} turns away more than 25% of {{ $labels.channel }} messages."
          action: Run `mfa doctor`, and see the carrier's status page. Failover may be hiding it from users.
      - alert: MFACodesNotArriving
        expr: |
          sum by (channel) (max without (instance) (
            mfa_deliveries_last_hour{channel!="email", fault=~"outage|operator|site-limit"})) >= 5
          and sum by (channel) (mfa_deliveries_last_hour{fault=~"outage|operator|site-limit"})
            / sum by (channel) (mfa_deliveries_last_hour) > 0.1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: More than 10% of the last hour's {{ $labels.channel }} messages were lost to a carrier or the site's cap.
          action: See carriers.md. If the fault is site-limit, rule out abuse before you raise the cap.

  - name: empowhr-mfa-queues
    rules:
      - alert: MFAQueueStuck
        expr: max by (lane) (mfa_outbox_oldest_seconds{lane=~"notices|texts"}) > 15 * 60
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A message has waited more than 15 minutes in the {{ $labels.lane }} lane.
          action: Run `mfa doctor`, and read the log's "email not sent" lines.
      # These lanes are paced, so a long wait is no fault while the queue shrinks.
      - alert: MFABulkQueueStuck
        expr: |
          max by (lane) (mfa_outbox_oldest_seconds{lane=~"bulk-notices|invitations|provoked"}) > 2 * 3600
          and max by (lane) (resets(mfa_outbox_waiting[2h])) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.lane }} lane has not shrunk for 2 hours.
          action: Run `mfa doctor`, and see mail.md for the pace and the daily cap.

  - name: empowhr-mfa-upkeep
    rules:
      - alert: MFARosterPullFailing
        expr: max(mfa_roster_pull_failed) == 1 and max(mfa_roster_pull_interval_seconds)
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The last pull of the roster failed, so leavers are not being disabled.
          action: Administration says why. Mend that, and run `mfa user sync`.
      - alert: MFARosterStale
        expr: max(mfa_roster_pull_age_seconds) > 3 * max(mfa_roster_pull_interval_seconds)
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: There has been no good pull of the roster for three times MFA_ROSTER_EVERY.
          action: Run `mfa user sync`, and read what it says.
      - alert: MFARosterChangesWaiting
        expr: max(mfa_roster_waiting_changes) > 0
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: Changes from the roster have waited a day for approval.
          action: Have an administrator review them, from Administration.
      - alert: MFACertificateExpiring
        expr: mfa_tls_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A server's certificate expires within 14 days, or has expired.
          action: Renew the files at MFA_TLS_CERT and MFA_TLS_KEY. The server picks them up by itself.

  - name: empowhr-mfa-security
    rules:
      # The second part is for one that is closed at once, perhaps by whoever caused it.
      - alert: MFASecurityAlert
        expr: max by (kind) (mfa_alerts_open) > 0 or max by (kind) (delta(mfa_alerts_raised_total[15m])) > 0
        labels: {severity: critical}
        annotations:
          summary: The portal has raised an alert of the kind {{ $labels.kind }}.
          action: Run `mfa alerts list`, and see "An alert was raised" in runbook.md.
