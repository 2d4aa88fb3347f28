package roster

import (
	"fmt"
	"strings"
	"testing"
)

const storedIDs = "oprid,name,email,emplid,eauth_id\n004127,Al,al@agency.example,000412,28200310169021026870\n" +
	"BO,Bo,bo@agency.example,1234567890123456,\n"

func TestADamagedValueIsNeverStored(t *testing.T) {
	s := newService(t)
	must(s.load(storedIDs, Options{}))(t)
	before := s.dump(t, CSV)
	files := map[string]string{
		"oprid,emplid\n004127,0412":                   "leading zeros",
		"oprid,emplid\n004127,'412":                   "leading zeros",
		"oprid,emplid\nBO,1234567890123450":           "rounded",
		"oprid,emplid\nBO,1234567890123460":           "rounded",
		"oprid,eauth_id\n004127,28200310169021030000": "rounded",
		"oprid,name\n04127,Al":                        "leading zeros",
		"oprid,name\n1234567890123450,Al":             "rounded",
		"oprid,name\nBO,#N/A":                         "error",
		"oprid,name\nTotal,3":                         "row of totals",
		"oprid,name\nBO,NULL":                         "no value",
		"oprid,email\nBO,#REF!":                       "error",
	}
	for want, values := range map[string]string{
		"error":       "#N/A #NV #¡VALOR! #¿NOMBRE? #Н/Д #DIV/0! #YOK #NENÍ_K_DISPOZICI ##### Err:502",
		"no value":    "NULL null (null) NaN n/a",
		"as a number": "2.82E+19 2.82e19 1E+05 412.0 17,730",
		"as a date":   "1-Mar Mar-01 2024-03-01 3/1/2024 01.03.2024 01-MAR-24",
		"rounded":     "28200310169021000000",
	} {
		for value := range strings.FieldsSeq(values) {
			files["oprid;name\n"+value+";New"] = want
			files["oprid;emplid\nBO;"+value] = want
			files["oprid;eauth_id\nBO;"+value] = want
		}
	}
	for content, want := range files {
		unreadable := strings.HasSuffix(content, "New") || strings.HasSuffix(content, ",Al")
		result := must(s.load(content+"\n", Options{SkipBadRows: true, DisableAbsent: unreadable}))(t)
		if !strings.Contains(fmt.Sprint(result.Refused.First), want) || s.dump(t, CSV) != before {
			t.Fatalf("%q: got %+v, want %s", content, result, want)
		}
	}
}

func TestAShortOrCutRowClearsNothing(t *testing.T) {
	s := newService(t)
	must(s.load(storedIDs, Options{}))(t)
	before := s.dump(t, CSV)
	for last, want := range map[string]string{
		"004127,Al\n":                             "1 unchanged",
		"=\"004127\",Al\n":                        "1 unchanged",
		"004127,A":                                "cut short",
		"004127,Al,al@agency.example,000412,":     "cut short",
		"004127,Al,al@agency.example,000412,2820": "cut short",
	} {
		result, err := s.load("oprid,name,email,emplid,eauth_id\n"+last, Options{SkipBadRows: true})
		if !strings.Contains(fmt.Sprint(result.Summary(), err), want) || s.dump(t, CSV) != before {
			t.Errorf("%q: %+v, %v", last, result, err)
		}
	}
}
