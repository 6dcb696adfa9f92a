package main

import (
	"flag"
	"io"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestRowsHoldMediansAndRatiosAgainstTargets(t *testing.T) {
	speeds := samples{
		embree: {10, 20, 10}, embreePackets: {16, 32, 16}, fileOrderC: {0.0078125}, orderedC: {2, 4, 2}, ourPipeline: {2, 4, 1},
		shuffledPipeline: {1, 2, 1}, raycastPipeline: {1.5, 3, 1.5}, raycastCompute: {4, 8, 5},
	}
	before, now := samples{embree: {1}, ourPipeline: {2}, raycastCompute: {2}}, samples{embree: {50}, ourPipeline: {20}, raycastCompute: {26}}
	for _, c := range []struct {
		row  row
		want map[string]string
	}{
		{traceRow("koala", cameraKind, speeds), map[string]string{
			embree: "10.0", fileOrderC: "0.00781", raycastQuery: "", pipelineToC: "1.00 ≥ 0.98", raycastToC: "0.750",
			toFileOrder: "256 ≥ 200", shuffledToPlain: "**0.500 < 0.95**", raycastToEmbree: "**0.400 < 0.75**", raycastToPackets: "0.250",
		}},
		{traceRow("hammer", shadowKind, speeds), map[string]string{toFileOrder: "256", raycastToEmbree: "**0.400 < 0.6**"}},
		{refitRow("koala", samples{raycastCompute: {3}}, samples{raycastCompute: {20}}), map[string]string{refitToBuild: "0.150 ≤ 0.2"}},
		{buildRow("koala", samples{embree: {10, 10}, ourPipeline: {14, 16}}), map[string]string{
			ourPipeline: "15.0", pipelineToEmbree: "1.50 ≤ 2", raycastToEmbree: "",
		}},
		{sizeRow("koala", samples{embree: {70}, raycastCompute: {101}}), map[string]string{embree: "70.0", raycastCompute: "**101 > 100**"}},
		{growthRow("large", "MB", now, before, true), map[string]string{growthColumn: "**13.0 > 12**"}},
		{growthRow("small", "MB", before, nil, false), map[string]string{growthColumn: ""}},
	} {
		for column, want := range c.want {
			if got := c.row.cell(column); got != want {
				t.Errorf("%s, %s: %s is %q, want %q", c.row.scene, c.row.work, column, got, want)
			}
		}
	}
}

func TestTableIsAlignedAndHasNoEmptyColumns(t *testing.T) {
	got := table([]row{buildRow("generated", samples{embree: {10}, ourPipeline: {15}}), sizeRow("koala", samples{embree: {70}})})
	want := `| Scene     | Work             | embree | pipeline | pipeline / embree |
| --------- | ---------------- | -----: | -------: | ----------------: |
| generated | build, ms        |   10.0 |     15.0 |          1.50 ≤ 2 |
| koala     | bytes a triangle |   70.0 |          |                   |
`
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestTurnsAlternateAndDropTheWarmUp(t *testing.T) {
	turn := 0.0
	spent, err := takeTurns([]entrant{{name: embree}, {name: orderedC}}, 3, func(entrant) (cost, error) {
		turn++
		return cost{seconds: turn}, nil
	})
	want := samples{embree: {3000, 6000, 7000}, orderedC: {4000, 5000, 8000}}
	if diff := cmp.Diff(want, spent.figures(milliseconds)); err != nil || diff != "" {
		t.Error(err, diff)
	}
}

func TestShortWorkIsRepeatedAndAveraged(t *testing.T) {
	calls := 0.0
	spent, err := takeTurn(entrant{}, func(entrant) (cost, error) {
		calls++
		return cost{seconds: calls / 64}, nil
	})
	if err != nil || calls != 4 || spent.seconds != 2.5/64 {
		t.Errorf("got %+v and the error %v after %v calls", spent, err, calls)
	}
}

func TestFlagsPickASlice(t *testing.T) {
	parse := func(arguments ...string) (*settings, error) {
		flags := flag.NewFlagSet("", flag.ContinueOnError)
		flags.SetOutput(io.Discard)
		return parseSettings(flags, arguments)
	}
	s, err := parse("-only", "cast-compute,c", "-scenes", "none", "-growth", "500")
	if err != nil || !slices.Equal(s.contestants, []string{embree, orderedC, raycastCompute}) || len(s.scenes) != 0 || !slices.Equal(s.growth, []int{500}) {
		t.Errorf("got %+v and the error %v", s, err)
	}
	for _, wrong := range [][]string{{"-only", "optix"}, {"-work", ""}, {"-growth", "5"}, {"-rounds", "0"}, {"koala"}} {
		if _, err := parse(wrong...); err == nil {
			t.Errorf("%q was accepted", wrong)
		}
	}
}
