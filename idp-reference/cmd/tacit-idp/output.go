package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/spf13/cobra"
)

// alignedRows is how many rows of a table are held back in order to align them.
const alignedRows = 10_000

// printable shows control characters, which could drive the terminal or turn text round, as escapes.
func printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// say prints a result.
func say(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintln(cmd.OutOrStdout(), printable(fmt.Sprintf(format, args...)))
}

// remark prints what a script that reads the result should not see.
func remark(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintln(cmd.ErrOrStderr(), printable(fmt.Sprintf(format, args...)))
}

func withJSON(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Bool("json", false, "print JSON")
	return cmd
}

func wantsJSON(cmd *cobra.Command) bool { return cmd.Flags().Lookup("json").Value.String() == "true" }

// A row is a line of a listing. Its JSON form is what --json prints.
type row interface{ cells() []string }

// list prints the rows that each adds, as they come: as a JSON array, or as a
// table under the tab-separated headings. With none, it remarks ifEmpty.
func list(cmd *cobra.Command, headings, ifEmpty string, each func(add func(row) error) error) error {
	out := bufio.NewWriter(cmd.OutOrStdout())
	var err error
	if wantsJSON(cmd) {
		err = printArray(out, each)
	} else {
		err = printTable(cmd, out, headings, ifEmpty, each)
	}
	if err != nil {
		return err
	}
	return out.Flush()
}

func printArray(out *bufio.Writer, each func(add func(row) error) error) error {
	before, end := "[\n", "[]\n"
	err := each(func(r row) error {
		var line strings.Builder
		encoder := json.NewEncoder(&line)
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(r); err != nil {
			return err
		}
		_, err := out.WriteString(before + strings.TrimSuffix(line.String(), "\n"))
		before, end = ",\n", "\n]\n"
		return err
	})
	if err == nil {
		_, err = out.WriteString(end)
	}
	return err
}

func printTable(cmd *cobra.Command, out *bufio.Writer, headings, ifEmpty string, each func(add func(row) error) error) error {
	table, count := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0), 0
	err := each(func(r row) error {
		if count++; count == 1 {
			fmt.Fprintln(table, headings)
		}
		cells := r.cells()
		for i, cell := range cells {
			if cells[i] = printable(cell); cell == "" {
				cells[i] = "-"
			}
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
		if count%alignedRows == 0 {
			return table.Flush()
		}
		return nil
	})
	if err != nil {
		return err
	}
	if count == 0 {
		remark(cmd, "%s", ifEmpty)
	}
	return table.Flush()
}

func stamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}

// allOf gives list the rows of items that are already in memory.
func allOf[T any](items []T, toRow func(T) row) func(add func(row) error) error {
	return func(add func(row) error) error {
		for _, item := range items {
			if err := add(toRow(item)); err != nil {
				return err
			}
		}
		return nil
	}
}
