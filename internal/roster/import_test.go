package roster

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

const staff = "oprid,name,email,role,disabled\nBOSS,B,b@agency.example,admin,0\nANN,A,a@agency.example,,0\n" +
	"BOB,O,o@agency.example,,0\n"

func staffed(t *testing.T) *Service {
	t.Parallel()
	s := newService(t)
	must(s.load(staff, Options{}))(t)
	return s
}

func (s *Service) user(t *testing.T, oprid string) *account.User {
	return must(s.desk().Open(t.Context(), account.Operator, oprid))(t).User
}

func (s *Service) desk() *fixture.Desk { return fixture.NewDesk(s.Accounts) }

func TestSkippingBadRowsImportsTheRestAndReturnsEveryFault(t *testing.T) {
	s := staffed(t)
	const file = "oprid,name,email,piv,disabled\nNEW,N,,,\nBOB,=1+1,no address,maybe,Y\n" +
		"GONE,,,,Y\nANN,A,A@Agency.example,,\n"
	kit.Equal(t, "applied without the option", must(s.load(file, Options{}))(t).Applied, false)
	kit.Equal(t, "locked without the option", s.user(t, "BOB").Disabled, false)
	var rejects strings.Builder
	result := must(s.load(file, Options{SkipBadRows: true, DisableAbsent: true, Rejects: &rejects}))(t)
	kit.Equal(t, "summary", result.Summary(), "2 added, 1 changed, 1 unchanged, 1 refused")
	kit.Contains(t, s.dump(t, CSV), "BOB,O,o@agency.example,,employee,false,false,true", "GONE,GONE,", "ANN,A,a@")
	kit.Contains(t, rejects.String(), "Refused row,Faults,oprid,name", "\r\n3,", "neither yes nor no",
		"email: Enter one email address", ",BOB,'=1+1,no address,maybe,Y\r\n")
}

func TestRepeats(t *testing.T) {
	s := staffed(t)
	result := must(s.load("oprid,name,email,eauth_id,rolename\n"+
		"SAME,S,s@agency.example,1,HR\nDIFF,D,d@agency.example,,HR\nSAME,S,S@agency.example,1,Pay\n"+
		"DIFF,D,e@agency.example,,Pay\nTWIN1,T,,2,HR\nTWIN2,T,,2,HR\n", Options{SkipBadRows: true}))(t)
	kit.Equal(t, "summary", result.Summary(), "1 added, 0 changed, 0 unchanged, 4 refused")
	kit.Contains(t, fmt.Sprint(result.Refused.First),
		`Row 5 has the same User ID, but its email is "e@agency.example", not "d@agency.example"`,
		"Row 7 has the same eAuth ID", "Row 6 has the same eAuth ID")
}

func TestAnImportUndoesOnlyWhatAnImportDid(t *testing.T) {
	s := staffed(t)
	must(s.load("oprid,disabled\nANN,1\nBOB,1\n", Options{}))(t)
	kit.OK(t, s.desk().Disable(t.Context(), account.Operator, "BOB"))
	result := must(s.load(staff, Options{}))(t)
	kit.Equal(t, "access", fmt.Sprint(result.Access.First), `[row 3, ANN: disabled from "true" to "false"]`)
	kit.Equal(t, "kept disabled", result.KeptDisabled.First[0].OPRID, "BOB")
	kit.Equal(t, "BOB is disabled", s.user(t, "BOB").Disabled, true)
	must(s.load(staff, Options{Enable: true}))(t)
	kit.Equal(t, "BOB is disabled after the option", s.user(t, "BOB").Disabled, false)
}

func TestLeavers(t *testing.T) {
	s := staffed(t)
	must(s.load("oprid,name,system\nPSBATCH,P,Y\n004127,Z,N\n", Options{}))(t)
	disable := Options{DisableAbsent: true, SkipBadRows: true}
	for _, file := range []string{"oprid\n", "oprid\nANN\nB O B\n", "oprid,name\nANN,A\n4127,Z\n"} {
		result := must(s.load(file, disable))(t)
		kit.Equal(t, file, result.Added.Count+result.Changed.Count, 0)
		kit.Contains(t, fmt.Sprint(result.Remarks), "Nobody can be disabled as absent")
	}
	const file = "oprid,piv\nANN,maybe\n004127,\n"
	result := must(s.load(file, Options{SkipBadRows: true}))(t)
	kit.Equal(
		t,
		"absent, leavers, changed",
		fmt.Sprint(result.Absent.Count, result.Leavers, result.Changed.Count),
		"3 1 0",
	)
	result = must(s.load(file, disable))(t)
	kit.Equal(t, "disabled", result.Access.Count, 1)
	kit.Equal(t, "BOB is disabled", s.user(t, "BOB").Disabled, true)
	must(s.load("oprid\nBOB\n", Options{}))(t)
	kit.Equal(t, "BOB is disabled once back", s.user(t, "BOB").Disabled, false)
}

func TestNoImportRemovesTheLastAdministratorOrChangesItsOwn(t *testing.T) {
	s := staffed(t)
	for _, file := range []string{"BOSS,employee,", "BOSS,,Y", "BOSS,nobody,Y"} {
		result := must(s.load("oprid,role,disabled\n"+file, Options{SkipBadRows: true}))(t)
		kit.Equal(t, file, result.Summary(), "0 added, 0 changed, 0 unchanged, 1 refused")
	}
	const handOver = "oprid,role\nBOSS,employee\nBOB,admin\n"
	kit.Equal(
		t,
		"refused while the successor waits",
		must(s.load(handOver, Options{Unattended: true}))(t).Refused.Count,
		1,
	)
	boss := account.As(s.user(t, "BOSS"), "192.0.2.1")
	result := must(s.Import(t.Context(), boss, asFile(handOver), Options{}))(t)
	kit.Equal(t, "summary", result.Summary(), "0 added, 1 changed, 1 unchanged, 0 refused")
	kit.Contains(t, result.Warnings.First[0].Text, "your own account")
	must(s.load("oprid,role\nBOSS,employee\nBOB,employee\nZED,admin\n", Options{}))(t)
	kit.Equal(t, "role with a refused successor", s.user(t, "BOB").Role, account.Admin)
	must(s.load("oprid,name,role\nBOSS,B,employee\nBOB,O,employee\nZED,Z,admin\n", Options{}))(t)
	kit.Equal(t, "role with a successor", s.user(t, "BOB").Role, account.Employee)
}

func TestAnApprovalAppliesOnlyWhatWasPreviewed(t *testing.T) {
	s := staffed(t)
	const file = "oprid,name,role\nANN,A,employee\nNEW,N,\n"
	preview := must(s.load(file, Options{DryRun: true}))(t).Preview
	must(s.load("oprid,role\nANN,ncc\n", Options{}))(t)
	_, err := s.load(file, Options{Approved: preview})
	kit.Is(t, "after a promotion that it would undo", err, ErrNotAsPreviewed)
	kit.Lacks(t, s.dump(t, CSV), "NEW")
	must(s.load("oprid,role\nANN,employee\n", Options{}))(t)
	result := must(s.load(file, Options{Approved: preview, DisableAbsent: true}))(t)
	kit.Equal(t, "summary", result.Summary(), "1 added, 1 changed, 1 unchanged, 0 refused")
}

func TestWhatAnUnattendedImportLeavesWaiting(t *testing.T) {
	s := staffed(t)
	must(s.load("oprid,piv,eauth_id\nANN,Y,1\n", Options{}))(t)
	result := must(s.load("oprid,name,role,piv,system,eauth_id\nANN,A R,ncc,N,,2\nBOB,O,,,Y,3\n"+
		"AGENT,G,ncc,,,\nPSBATCH,P,,,Y,\n", Options{Unattended: true}))(t)
	kit.Equal(t, "waiting", len(result.Waiting), 6)
	kit.Contains(t, s.dump(t, CSV), "ANN,A R,a@agency.example,,employee,true,false,false,1",
		"BOB,O,o@agency.example,,employee,false,false,false,3", "AGENT,G,,,employee")
	kit.Lacks(t, s.dump(t, CSV), "PSBATCH")
	kit.OK(t, s.Accounts.CommitOnSuccess(t.Context(), account.Operator, func(tx *account.Transaction) error {
		outcome, err := Apply(tx, result.Waiting, false)
		kit.Equal(t, "skipped", len(outcome.Skipped), 0)
		return err
	}))
	kit.Contains(
		t,
		s.dump(t, CSV),
		"ANN,A R,a@agency.example,,ncc,false,false,false,2",
		"AGENT,G,,,ncc",
		"PSBATCH",
	)
}

func TestMassChangesWait(t *testing.T) {
	for name, c := range map[string]struct{ accounts, touched, waiting int }{
		"ten of twenty":      {20, 10, 0},
		"eleven of twenty":   {20, 11, 22},
		"one in twenty":      {240, 12, 0},
		"over one in twenty": {240, 13, 26},
	} {
		s := newService(t)
		before := "oprid,name,email,disabled\n"
		after := before
		for i := range c.accounts {
			before += fmt.Sprintf("U%d,N,old@agency.example,N\n", i)
			if i < c.touched {
				after += fmt.Sprintf("U%d,N,new@agency.example,Y\n", i)
			}
		}
		must(s.load(before, Options{}))(t)
		kit.Equal(t, name, len(must(s.load(after, Options{Unattended: true}))(t).Waiting), c.waiting)
	}
}

func TestACoverSheetOrAHiddenOneIsNotImportedUnannounced(t *testing.T) {
	s := newService(t)
	covered := workbook(t, [][]any{{"Criteria"}, {"User ID", "%"}, {"Run by", "BOSS"}}, sampleSheet)
	result := must(s.load(covered, Options{DryRun: true}))(t)
	kit.Equal(t, "added", result.Added.Count, 4)
	kit.Contains(t, fmt.Sprint(result.Remarks), `"Sheet1"`, "was not read")

	book := must(excelize.OpenReader(strings.NewReader(covered)))(t)
	kit.OK(t, book.SetSheetVisible("Sheet2", false))
	result, err := s.load(must(book.WriteToBuffer())(t).String(), Options{DryRun: true})
	kit.Contains(t, fmt.Sprint(result.Remarks, err), "hidden")
}
