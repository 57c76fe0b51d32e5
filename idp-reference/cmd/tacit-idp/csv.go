package main

import (
	"encoding/csv"
	"strings"

	"github.com/spf13/cobra"
)

// mostExactDigits is as many as a spreadsheet keeps of a number.
const mostExactDigits = 15

// A record is a row that can also be exported, with all its fields.
type record interface {
	record() (headings, values []string)
}

func withCSV(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Bool("csv", false, "print CSV that is safe to open in a spreadsheet")
	cmd.MarkFlagsMutuallyExclusive("csv", "json")
	return cmd
}

// export is list for a command with --csv, whose rows are all of the type of blank.
func export(cmd *cobra.Command, blank record, headings, ifEmpty string, each func(add func(row) error) error) error {
	if wanted, _ := cmd.Flags().GetBool("csv"); !wanted { // withCSV has defined it
		return list(cmd, headings, ifEmpty, each)
	}
	out := csv.NewWriter(cmd.OutOrStdout())
	names, _ := blank.record()
	if err := out.Write(names); err != nil {
		return err
	}
	err := each(func(r row) error {
		_, values := r.(record).record()
		for i, value := range values {
			values[i] = inert(value)
		}
		return out.Write(values)
	})
	if err != nil {
		return err
	}
	out.Flush()
	return out.Error()
}

// inert puts an apostrophe before whatever a spreadsheet would run as a formula
// or round as a number. Where semicolons separate, a cell can also begin after one.
func inert(value string) string {
	parts := strings.Split(printable(value), ";")
	for i, part := range parts {
		text := strings.TrimLeft(part, " \u00a0\u3000\"")
		isFormula := strings.IndexAny(text, "=+-@＝＋－＠") == 0
		if isFormula || len(text) > mostExactDigits && strings.Trim(text, "0123456789") == "" {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}
