package gateway

import (
	"fmt"
	"strings"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

func TestAComponentIsKnownByItsWholeNameInAnySpelling(t *testing.T) {
	const folder = "/psp/hr/EMPLOYEE/HRMS/c/"
	listed := Components{"w3eb_select_evnt", "py_ic_dir_dep"}
	for want, addresses := range map[bool][]string{
		true: {
			folder + "ROLE_EMPLOYEE.PY_IC_DIR_DEP.GBL",
			folder + "ROLE_EMPLOYEE.PY_IC_DIR_DEP",
			folder + "OTHER_MENU.py_Ic_dir_dep.USF?Page=A",
			folder + "M.W3EB_%C5%BFELECT_EVNT.GBL",
			folder + "M%2E%50Y%5fIC_DIR_DEP%2eGBL",
			folder + "M.%252550Y_IC_DIR_DEP.GBL",
			folder + "M.%25252525252550Y_IC_DIR_DEP.GBL",
			folder + "M.PY_IC_DIR_DEP;a=b.GBL",
			folder + "M.PY_IC_DIR_DEP%20.GBL",
			folder + "M.PY_IC%00_DIR%0A_DEP.GBL",
			"/psc;a/hr_newwin//EMPLOYEE/HRMS/x/../c/M.PY_IC_DIR_DEP.GBL/",
			"/psp/hr_3/EMPLOYEE/HRMS/h/?url=https%3a%2f%2fhr.example%2fpsc%2fhr%2fc%2fM.PY_IC_DIR_DEP.GBL",
			"/psc/hr/?ICType=Panel&PanelGroupName=+%u0050Y_IC_DIR_DEP&Market=GBL",
			"/psp/hr/EMPLOYEE/HRMS/h/?PORTALPARAM_PTCNAV=HC_PY_IC_DIR_DEP_GBL",
			"/psp/hr/EMPLOYEE/HRMS/s/WEBLIB_X.A.B.IScript_C?FolderPath=PORTAL_ROOT_OBJECT.CO_SS.hc_py_ic_dir_dep_gbl2",
			folder + "NUI_FRAMEWORK.PT_AGSTARTPAGE_NUI.GBL?PTPPB_GROUPLET_ID=X&CRefName=HC%5FPY_IC_DIR_DEP_USF_1",
			"/psp/hr/EMPLOYEE/HRMS/h/?cref=PY_IC_DIR_DEP_GBL", "/psp/hr/EMPLOYEE/HRMS/h/?cref=HC_PY_IC_DIR_DEP",
			"", "psp/hr", "/psp/%zz",
		},
		false: {
			"/",
			folder + "ROLE_EMPLOYEE.HR_EE_ADDR.GBL?rate=100%&name=%C3%A9",
			folder + "M.PY_IC_DIR_DEP_FL.GBL",
			folder + "M.PY_IC_DIR_DEP%5FFL.GBL",
			folder + "M.PY_IC_DIR_DEP2.GBL",
			folder + "M.PY_IC_DIR_DEP_ADM.GBL",
			folder + "M.X_PY_IC_DIR_DEP.GBL",
			"/psp/hr/EMPLOYEE/HRMS/h/?cref=HC_PY_IC_DIR_DEP_FL_GBL&Page=PY_IC_DIR_DEP_SEC",
		},
	} {
		for _, address := range addresses {
			kit.Equal(t, address, listed.mayOpen(ReadAddress(address)), want)
			kit.Equal(t, address+" with none listed", Components{}.mayOpen(ReadAddress(address)), false)
		}
	}
}

func TestAComponentIsListedAloneOrBetweenMenuAndMarket(t *testing.T) {
	for text, want := range map[string]Component{
		"PY_IC_DIR_DEP": "py_ic_dir_dep", "ROLE_EMPLOYEE.PY_IC_DIR_DEP.GBL": "py_ic_dir_dep",
		"": "", "PY_IC_DIR_DEP.GBL": "", "PY_IC_*": "", "/c/M.PY_IC_DIR_DEP.GBL": "", "A B": "", "M..GBL": "",
	} {
		got, ok := ParseComponent(text)
		kit.Equal(t, text, got, want)
		kit.Equal(t, text+" is accepted", ok, want != "")
	}
}

func TestAnAddressNamesTheComponentsThatItOpens(t *testing.T) {
	for address, want := range map[string]string{
		"/psc/hr/EMPLOYEE/HRMS/c/M.PY_IC_DIR_DEP.GBL?EMPLID=7&url=/c/M.OTHER.GBL": "[PY_IC_DIR_DEP]",
		"/psc;a/hr/E/H/C;x=y//m%2E%50y_ic%00_dir_dep;z":                           "[PY_IC_DIR_DEP]",
		"/psc/hr/E/H/c/M.DECOY.GBL/../M.REAL.GBL":                                 "[DECOY REAL]",
		"/psc/hr/E/H/c;%2FM.DECOY.GBL/M.REAL.GBL":                                 "[DECOY REAL]",
		"/psc/hr/E/H/c/;%2FM.DECOY.GBL/M.REAL.GBL":                                "[DECOY REAL]",
		"/psc/hr/?a=1;PanelGroupName=DECOY&PanelGroupName=REAL":                   "[DECOY REAL]",
		"/psc/hr/?Panel%2547roupName=DECOY&PanelGroupName=REAL":                   "[DECOY REAL]",
		"/psc/hr/E/H/c/M.FILES.GBL/diagnosis.private.pdf":                         "[FILES]",
		"/psc/hr/?ICType=Panel&PanelGroupName=JOB_DATA":                           "[JOB_DATA]",
		"/psc/hr/E/H/c/M." + strings.Repeat("X", 99):                              "[" + strings.Repeat("X", 30) + "]",
		"/psp/hr/EMPLOYEE/HRMS/h/?tab=DEFAULT":                                    "[]",
		"/cs/hr/cache/PT_COMMON.MIN.js":                                           "[]",
	} {
		kit.Equal(t, address, fmt.Sprint(ReadAddress(address).components()), want)
	}
}
