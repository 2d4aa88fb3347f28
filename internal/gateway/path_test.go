package gateway

import (
	"testing"

	"empowhr-mfa/internal/test/kit"
)

func TestThePasswordSiteIsBarredInAnySpelling(t *testing.T) {
	barrier := Barrier{PasswordSite: "Pw"}
	for _, path := range []string{
		"", "/psp/pw", "/psp/pw/", "/psc/PW/EMPLOYEE/HRMS/c/X.GBL", "/pw/signon.html", "/cs/pw/cache/x.js",
		"/psp/pw_newwin/", "/psp/pw_1/", "/psc/pw_27/x", "/psp/pw_NEWWIN_2/", "//psp///pw/", "/./psp/./pw/",
		"/psp/%70w/", "/psp/%2570%2577/", "/psp/%u0070w/", "/psp%2Fpw/", `/psp\pw\`,
		"/psp;a=b/pw;c/", "/psp;a=%2Fb/pw/",
		"/psp/hr/../pw/", "/psp/hr/%2e%2e/pw/", "/psp/hr/..;/pw/",
		"/a/b/c/../../../psp/pw/", "/psp/pw./", "/psp/pw%20/",
		"/psp/pw%00/", "/psp/pw#x", "/psp/pw%5Fnewwin/",
	} {
		kit.Equal(t, path, barrier.bars(path), true)
		kit.Equal(t, path+" with no site", Barrier{}.bars(path), false)
	}
	for _, path := range []string{
		"/", "/psp/hr/", "/psp/pwx/", "/psp/pw_public/", "/psp/hr_newwin/PW/HRMS/c/PW.PW.GBL",
		"/psp/hr/view/pw%20x.pdf",
	} {
		kit.Equal(t, path, barrier.bars(path), false)
	}
}

func TestBlockedPathsAreBarredInAnySpelling(t *testing.T) {
	barrier := Barrier{Blocked: []Path{ReadPath("/console"), ReadPath("/PSIGW/"), ReadPath("/psc/hr/SUPPLIER")}}
	for _, path := range []string{
		"/console", "/console/", "/CONSOLE/login/LoginForm.jsp", "//console", "/./console", "/%63onsole/",
		"/%2563onsole", "/console;a=b/x", "/;a/console", "/psp/hr/../../console", "/cs/a/b/%2e%2e/..;/../psigw",
		`/\console`, "/con%C5%BFole", "/psigw%2Fx", "/psc/hr/SUPPLIER/x", "/psc/hr/;a/supplier",
		"/a/b/x%c0%af..%c0%af..%c0%afconsole", "/a/b/.%00./.%00./console", "/psc;a/hr/supplier",
	} {
		kit.Equal(t, path, barrier.bars(path), true)
		kit.Equal(t, path+" with none blocked", Barrier{}.bars(path), false)
	}
	for _, path := range []string{
		"", "/", "/consoles", "/psp/console/", "/psp/hr/EMPLOYEE/HRMS/c/CONSOLE.PSIGW.GBL", "/cs/hr/console.js",
		"/psc/hr", "/psc/hr/EMPLOYEE/", "/psc/other/SUPPLIER",
		"/psc/hr/view/Game%20console%20receipt..pdf", "/psc/hr/view/console...%20(v2)..pdf",
	} {
		kit.Equal(t, path, barrier.bars(path), false)
	}
}

func TestABlockedPageIsBarredUnderEachOfPeopleSoftsNamesForIt(t *testing.T) {
	barrier := Barrier{Blocked: []Path{ReadPath("/psc/ps/EMPLOYEE/HRMS/s/WEBLIB_X"), ReadPath("/psp/admin_newwin")}}
	for path, want := range map[string]bool{
		"/psc/ps/EMPLOYEE/HRMS/s/WEBLIB_X.A.B":        true,
		"/psc/ps_newwin/EMPLOYEE/HRMS/s/WEBLIB_X.A.B": true,
		"/psc/PS_12/EMPLOYEE/HRMS/s/WEBLIB_X":         true,
		"/psp/ps/EMPLOYEE/HRMS/s/WEBLIB_X":            true,
		"/psc/ps/CUSTOMER/ERP/s/WEBLIB_X":             true,
		"/psc/admin_1/EMPLOYEE/HRMS/h/":               true,
		"/psc/ps/EMPLOYEE/HRMS/s/WEBLIB_Y":            false,
		"/psc/ps_public/EMPLOYEE/HRMS/s/WEBLIB_X":     false,
		"/psc/ps":              false,
		"/cs/admin/cache/x.js": false,
	} {
		kit.Equal(t, path, barrier.bars(path), want)
	}
}

func (b Barrier) bars(path string) bool { return decide(b, "GET "+path, employee).Outcome == Barred }
