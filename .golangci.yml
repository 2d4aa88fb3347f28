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
      # Imports run one way: cli > handlers > signin, helpdesk, roster > factor > account > outbox, audit > db, mail > phone, secret.
      rules:
        only-cli-imports-the-demo:
          files: ["!$test", "!**/internal/cli/*"]
          deny: [{pkg: empowhr-mfa/internal/demo, desc: nothing of the demo may be reachable under serve}]
        only-tests-import-the-test-kit:
          files: ["!$test", "!**/internal/test/fixture/*"]
          deny:
            - {pkg: empowhr-mfa/internal/test/kit, desc: it is for tests}
            - {pkg: empowhr-mfa/internal/test/fixture, desc: it is for tests}
            - {pkg: empowhr-mfa/internal/standin/aws, desc: it is for tests}
        sql-lives-in-db:
          files: ["!$test", "!**/db/*", "!**/internal/test/kit/*"]
          deny: [{pkg: database/sql, desc: SQL lives in db}]
        handlers:
          files: ["**/handlers/*", "!$test"]
          deny:
            - {pkg: empowhr-mfa/db, desc: handlers call rules}
            - {pkg: empowhr-mfa/internal/cli, desc: cli is above}
        views:
          files: ["**/views/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/assets, empowhr-mfa/mail, empowhr-mfa/internal/policy, empowhr-mfa/internal/phone]
          deny: [{pkg: empowhr-mfa/, desc: views draw plain structs}]
        rules-know-no-pages:
          files: ["**/db/*", "**/mail/*", "**/internal/**", "!**/internal/cli/*", "!**/internal/demo/*", "!**/internal/test/e2e/**", "!**/internal/test/load/*", "!$test"]
          deny:
            - {pkg: github.com/labstack/echo, desc: only handlers know Echo}
            - {pkg: empowhr-mfa/views, desc: only handlers draw}
            - {pkg: empowhr-mfa/handlers, desc: handlers are above}
            - {pkg: empowhr-mfa/internal/cli, desc: cli is above}
        only-cli-runs-the-doctor:
          files: ["!$test", "!**/internal/cli/*"]
          deny: [{pkg: empowhr-mfa/internal/cli/doctor, desc: it is a command's work}]
        only-commands-touch-the-installation:
          files: ["!$test", "!**/internal/cli/*", "!**/internal/cli/doctor/*", "!**/internal/test/load/*"]
          deny: [{pkg: empowhr-mfa/internal/cli/install, desc: rules are handed an open database}]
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
          allow: [empowhr-mfa/db, empowhr-mfa/internal/account, empowhr-mfa/internal/cli/install, empowhr-mfa/internal/policy, empowhr-mfa/internal/standin/peoplesoft, empowhr-mfa/internal/test/loopback, empowhr-mfa/internal/secret]
          deny: [{pkg: empowhr-mfa/, desc: load seeds a database and then measures the built program from outside}]
        factor:
          files: ["**/internal/factor/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/internal/account, empowhr-mfa/internal/audit, empowhr-mfa/internal/outbox, empowhr-mfa/internal/policy, empowhr-mfa/internal/phone, empowhr-mfa/internal/secret]
          deny: [{pkg: empowhr-mfa/internal/, desc: it is above factor}]
        account:
          files: ["**/internal/account/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/internal/audit, empowhr-mfa/internal/outbox, empowhr-mfa/internal/policy, empowhr-mfa/internal/phone, empowhr-mfa/internal/password, empowhr-mfa/internal/secret]
          deny: [{pkg: empowhr-mfa/internal/, desc: it is above account}]
        lower-layers:
          files: ["**/internal/outbox/*", "**/internal/audit/*", "**/db/*", "**/mail/*", "**/internal/eauth/*", "**/internal/gateway/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/internal/policy, empowhr-mfa/internal/phone, empowhr-mfa/internal/secret]
          deny: [{pkg: empowhr-mfa/internal/, desc: it is above this package}]
        carriers:
          files: ["**/internal/phone/twilio/*", "**/internal/phone/aws/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/internal/policy, empowhr-mfa/internal/phone]
          deny: [{pkg: empowhr-mfa/, desc: a carrier knows only package phone}]
        password-sources:
          files: ["**/internal/password/peoplesoft/**", "**/internal/password/ldap/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/internal/password]
          deny: [{pkg: empowhr-mfa/, desc: a password source knows only package source}]
        only-the-demo-imports-the-stand-in:
          files: ["!$test", "!**/internal/demo/*", "!**/internal/test/load/*"]
          deny: [{pkg: empowhr-mfa/internal/standin/peoplesoft, desc: it is for the tests and the demo}]
        only-its-carrier-knows-twilio:
          files: ["!$test", "!**/internal/phone/twilio/*"]
          deny: [{pkg: github.com/twilio/, desc: use phone.Carrier}]
        only-its-carrier-knows-aws:
          files: ["!$test", "!**/internal/phone/aws/**"]
          deny: [{pkg: github.com/aws/, desc: use phone.Carrier}]
        only-the-directory-knows-ldap:
          files: ["!$test", "!**/internal/password/ldap/*", "!**/internal/test/kit/*"]
          deny: [{pkg: github.com/go-ldap/, desc: use source.Source}]
        leaves:
          files: ["**/internal/phone/*", "**/internal/secret/*", "**/internal/policy/*", "**/internal/password/*", "!$test"]
          list-mode: lax
          allow: [empowhr-mfa/internal/policy]
          deny: [{pkg: empowhr-mfa/, desc: this package stands on nothing of ours}]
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
