package roster

import (
	"fmt"
	"strings"
	"testing"
)

func queryReply(rows ...string) string {
	return fmt.Sprintf(`{"status":"success","data":{"query":{"numrows":%d,"queryname=":"USERS","rows":[%s]}}}`,
		len(rows), strings.Join(rows, ","))
}

func TestAQueryReplyIsReadDigitForDigit(t *testing.T) {
	s := newService(t)
	must(s.load(sampleExport, Options{}))(t)
	result := must(s.load("\uFEFF"+queryReply(
		`{"attr:rownumber":1,"A.OPRID":"ADIAZ","A.EAUTHID":28200310169021026871}`,
		`{"attr:rownumber":2,"EMPLID":null,"OPRID":"BKWON01","ACCTLOCK":1}`,
	), Options{FewerThan: 3, NotEmpty: true}))(t)
	want := strings.NewReplacer(
		"000412,employee,false,false,false,", "000412,employee,false,false,false,28200310169021026871",
		"017730,employee,true,false,false", ",employee,true,false,true").Replace(sampleExport)
	got := s.dump(t, CSV)
	if got != want || result.Rows != 2 || result.Ignored != nil {
		t.Errorf("%+v\n%s", result, got)
	}
}

func TestAFailedOrPartialReplyChangesNothing(t *testing.T) {
	const person = `{"OPRID":"A","NAME":"A"}`
	good := queryReply(person)
	replies := map[string]string{
		strings.Replace(good, "success", "fail", 1): `status "fail"`,
		strings.Replace(good, ":1,", ":2,", 1):      `numrows is "2"`,
		good + good:                                 "More text follows",
		`{"users":[]}`:                              "not a reply",
		`{"status":success}`:                        "damaged",
		queryReply(`{"NAME":"A"}`):                  "no OPRID",
		queryReply():                                "no rows",
		queryReply(person, person):                  "may be cut short",
	}
	for end := 2; end < len(good); end++ {
		replies[good[:end]] = "cut short"
	}
	s := newService(t)
	before := s.dump(t, CSV)
	for content, want := range replies {
		_, err := s.load(content, Options{FewerThan: 2, NotEmpty: true})
		if !strings.Contains(fmt.Sprint(err), want) || ignoreRefusal(err) != nil || s.dump(t, CSV) != before {
			t.Errorf("%s: got %v, want %s", content, err, want)
		}
	}
}
