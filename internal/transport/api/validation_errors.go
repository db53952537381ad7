package api

import (
	"regexp"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

// rewriteValidationErrors gives the framework's validation errors the same form as Muster's own.
// It drops the values that they would echo, which may be secrets.
func rewriteValidationErrors(_ huma.Context, _ string, body any) (any, error) {
	model, ok := body.(*huma.ErrorModel)
	if !ok {
		return body, nil
	}
	problem := httpapi.NewProblem(model.Status, model.Detail)
	var sentences []string
	for _, detail := range model.Errors[:min(len(model.Errors), 20)] {
		fault := fieldErrorOf(detail)
		problem.Errors = append(problem.Errors, fault)
		sentences = append(sentences, fault.Field+": "+fault.Message)
	}
	if len(sentences) > 0 {
		problem.Detail = strings.Join(sentences, "; ")
	}
	return problem, nil
}

// notWhole matches the decoder's error for a number such as 2.0, which the schema accepts as an integer.
var notWhole = regexp.MustCompile(`cannot unmarshal number .*\.(\w+) of type int`)

func fieldErrorOf(detail *huma.ErrorDetail) httpapi.Fault {
	fault := httpapi.Fault{Field: detail.Location, Message: detail.Message}
	if _, field, nested := strings.Cut(detail.Location, "."); nested {
		fault.Field = field
	}
	if missing, ok := strings.CutPrefix(detail.Message, "expected required property "); ok {
		return httpapi.Fault{Field: strings.TrimSuffix(missing, " to be present"), Message: "is missing"}
	}
	if number := notWhole.FindStringSubmatch(detail.Message); number != nil {
		return httpapi.Fault{Field: number[1], Message: "must be a whole number, written without a point or an exponent"}
	}
	if detail.Message == "unexpected property" {
		fault.Message = "is not a field of this request; /api/v1/openapi.json lists the fields"
	}
	return fault
}
