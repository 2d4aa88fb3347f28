version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, exhaustive, gocognit, gocritic, lll, misspell, nilerr, nolintlint, revive, unconvert, unparam, usestdlibvars]
  settings:
    errcheck:
      # Closing what was only read, and writing to a terminal or a client that has gone, leave nothing to handle.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln, os.Remove, os.RemoveAll, (io.Closer).Close, (io.ReadCloser).Close, (net.Listener).Close, (net.Conn).Close]
    exhaustive:
      default-signifies-exhaustive: true
    gocognit:
      min-complexity: 25
    lll:
      line-length: 120
      tab-width: 4
    misspell:
      ignore-rules: [cancelled]
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      # Imports run one way: cli > handlers > alert > signin, helpdesk, roster > factor > account > outbox, audit > lease > db, mail > leaves.
      # A pkg or allow entry is a prefix, unless it ends in $.
      rules:
        only-cli-reaches-commands:
          files: ["!$test", "!**/internal/cli/**", "!**/internal/test/load/*", "!${base-path}/main.go"]
          deny:
            - {pkg: empowhr-mfa/internal/cli, desc: cli is above}
            - {pkg: empowhr-mfa/internal/demo, desc: nothing of the demo may be reachable under serve}
        only-tests-import-test:
          files: ["!$test", "!**/internal/test/**"]
          deny:
            - {pkg: empowhr-mfa/internal/test/, desc: it is for tests}
            - {pkg: empowhr-mfa/internal/standin/aws, desc: it is for tests}
        only-the-demo-and-tests-import-stand-ins:
          files: ["!$test", "!**/internal/demo/*", "!**/internal/test/**"]
          deny: [{pkg: empowhr-mfa/internal/standin/, desc: it is for the tests and the demo}]
        stand-ins:
          files: ["**/internal/standin/**", "!$test"]
          deny: [{pkg: empowhr-mfa/, desc: a stand-in is written from the outside party's docs and knows nothing of ours}]
        sql-lives-in-db:
          files: ["!$test", "!**/db/*", "!**/internal/test/kit/*"]
          deny: [{pkg: database/sql, desc: SQL lives in db}]
        handlers:
          files: ["**/handlers/*", "!$test"]
          deny: [{pkg: empowhr-mfa/db, desc: handlers call rules}]
        views:
          files: ["**/views/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/assets, empowhr-mfa/mail, empowhr-mfa/internal/policy, empowhr-mfa/internal/phone$]
          deny: [{pkg: empowhr-mfa/, desc: views draw plain structs}]
        rules-know-no-pages:
          files: ["**/db/*", "**/mail/*", "**/internal/**", "!**/internal/cli/*", "!**/internal/demo/*", "!**/internal/test/**", "!$test"]
          deny:
            - {pkg: github.com/labstack/echo, desc: only handlers know Echo}
            - {pkg: empowhr-mfa/views, desc: only handlers draw}
            - {pkg: empowhr-mfa/handlers, desc: handlers are above}
        install:
          files: ["**/internal/cli/install/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/internal/account, empowhr-mfa/internal/audit, empowhr-mfa/internal/policy, empowhr-mfa/internal/secret]
          deny: [{pkg: empowhr-mfa/internal/, desc: it is above install}]
        doctor:
          files: ["**/internal/cli/doctor/*", "!$test"]
          deny:
            - {pkg: empowhr-mfa/internal/signin, desc: doctor checks what the portal depends on and acts for nobody}
            - {pkg: empowhr-mfa/internal/helpdesk, desc: doctor checks what the portal depends on and acts for nobody}
            - {pkg: empowhr-mfa/internal/roster, desc: doctor checks what the portal depends on and acts for nobody}
        load:
          files: ["**/internal/test/load/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/db, empowhr-mfa/internal/account, empowhr-mfa/internal/alert, empowhr-mfa/internal/cli/install, empowhr-mfa/internal/policy, empowhr-mfa/internal/secret, empowhr-mfa/internal/standin/, empowhr-mfa/internal/test/loopback]
          deny: [{pkg: empowhr-mfa/, desc: load seeds a database and then measures the built program from outside}]
        roster-format:
          files: ["**/internal/roster/format/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/internal/account, empowhr-mfa/internal/policy]
          deny: [{pkg: empowhr-mfa/, desc: format reads and writes files and stores nothing}]
        factor:
          files: ["**/internal/factor/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/internal/account, empowhr-mfa/internal/audit, empowhr-mfa/internal/outbox, empowhr-mfa/internal/policy, empowhr-mfa/internal/phone$, empowhr-mfa/internal/phone/delivery, empowhr-mfa/internal/secret]
          deny: [{pkg: empowhr-mfa/internal/, desc: it is above factor}]
        delivery:
          files: ["**/internal/phone/delivery/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/internal/account, empowhr-mfa/internal/outbox, empowhr-mfa/internal/policy, empowhr-mfa/internal/phone$, empowhr-mfa/internal/secret]
          deny: [{pkg: empowhr-mfa/internal/, desc: it is above delivery}]
        account:
          files: ["**/internal/account/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/internal/audit, empowhr-mfa/internal/outbox, empowhr-mfa/internal/password$, empowhr-mfa/internal/phone$, empowhr-mfa/internal/policy, empowhr-mfa/internal/secret]
          deny: [{pkg: empowhr-mfa/internal/, desc: it is above account}]
        outbox:
          files: ["**/internal/outbox/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/internal/lease, empowhr-mfa/internal/phone$, empowhr-mfa/internal/policy, empowhr-mfa/internal/secret]
          deny: [{pkg: empowhr-mfa/internal/, desc: it is above outbox}]
        lease:
          files: ["**/internal/lease/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/db]
          deny: [{pkg: empowhr-mfa/, desc: a lease knows nothing of the work that it is for}]
        lower-layers:
          files: ["**/internal/audit/*", "**/db/*", "**/mail/*", "**/internal/eauth/*", "**/internal/gateway/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/internal/phone$, empowhr-mfa/internal/policy, empowhr-mfa/internal/secret]
          deny: [{pkg: empowhr-mfa/internal/, desc: it is above this package}]
        leaves:
          files: ["**/internal/phone/**", "!**/internal/phone/delivery/*", "**/internal/password/**", "**/internal/secret/*", "**/internal/policy/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/internal/password$, empowhr-mfa/internal/phone$, empowhr-mfa/internal/policy, empowhr-mfa/internal/secret]
          deny: [{pkg: empowhr-mfa/, desc: a carrier or a password source knows only its seam}]
        only-its-carrier-knows-twilio:
          files: ["!$test", "!**/internal/phone/twilio/*"]
          deny: [{pkg: github.com/twilio/, desc: use phone.Carrier}]
        only-its-carrier-knows-aws:
          files: ["!$test", "!**/internal/*/aws/*"]
          deny: [{pkg: github.com/aws/, desc: use phone.Carrier}]
        only-its-source-knows-ldap:
          files: ["!$test", "!**/internal/password/ldap/*", "!**/internal/test/kit/*"]
          deny: [{pkg: github.com/go-ldap/, desc: use password.Source}]
  exclusions:
    generated: lax
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt, golines]
  settings:
    golines:
      max-len: 120
      tab-len: 4
      reformat-tags: false
