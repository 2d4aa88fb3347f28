package gateway

import (
	"slices"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

func TestWhatNeedsAStrongSignInIsRecorded(t *testing.T) {
	for _, address := range []string{
		"/psp/hr/EMPLOYEE/HRMS/h/?url=https%3a%2f%2fhr.example%2fpsc%2fhr%2fE%2fH%2fc%2fM.PY_IC_DIR_DEP.GBL",
		"/psp/hr/EMPLOYEE/HRMS/h/?cref=HC_PY_IC_DIR_DEP_GBL",
	} {
		t.Run(address, func(t *testing.T) {
			kit.Equal(t, "for a weak sign-in", decide(site, "GET "+address, employee).Outcome, NeedsStrong)
			opens := decide(site, "GET "+address, strong).Opens
			kit.Equal(t, "recorded", slices.Contains(opens, "py_ic_dir_dep"), true)
		})
	}
}

// Delivered menus have names such as ADMINISTER_WORKFORCE_(GBL).
func TestOnlyWholeNamesMatchUnderAnyMenuOrPage(t *testing.T) {
	const folder = "/psc/hr/EMPLOYEE/HRMS/c/"
	for _, address := range []string{
		folder + "ADMINISTER_WORKFORCE.GVT_JOB_DATA.USF",
		folder + "ADMINISTER_WORKFORCE_(USF).GVT_JOB_DATA.USF",
		folder + "ADMINISTER_WORKFORCE.GVT_JOB_DATA.USF?Page=GVT_JOB_DATA",
	} {
		t.Run(address, func(t *testing.T) {
			kit.Equal(t, "needs a strong sign-in", Components{"job_data"}.mayOpen(ReadAddress(address)), false)
		})
	}
	_, accepted := ParseComponent("ADMINISTER_WORKFORCE_(GBL).JOB_DATA.GBL")
	kit.Equal(t, "listed with its menu", accepted, true)
}

func TestAnAccentedAttachmentIsNoBlockedPath(t *testing.T) {
	barrier := Barrier{Blocked: []Path{ReadPath("/console")}}
	kit.Equal(t, "barred", barrier.bars("/psc/hr/view/1/Game%20console%20for%20Jos%C3%A9..pdf"), false)
}
