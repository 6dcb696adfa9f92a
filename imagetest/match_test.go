package imagetest

import (
	"fmt"
	"image"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/format/imagefile"
)

// spy is a test whose failures are kept rather than reported.
type spy struct {
	testing.TB
	failure string
}

func (s *spy) Name() string                      { return "TestX/a:b" }
func (s *spy) Errorf(format string, args ...any) { s.failure += fmt.Sprintf(format, args...) }

// inEmptyFolder also shields the test from the switches of whoever runs it.
func inEmptyFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("VKRT_UPDATE", "")
	t.Setenv("VKRT_FAILURES", "")
}

func checkFails(t *testing.T, got image.Image, reference string, opts Options, words ...string) {
	t.Helper()
	test := &spy{TB: t}
	Match(test, got, reference, opts)
	for _, word := range append(words, reference) {
		if !strings.Contains(test.failure, word) {
			t.Errorf("the failure lacks %q: %q", word, test.failure)
		}
	}
}

func checkFiles(t *testing.T, folder string, want ...string) {
	t.Helper()
	entries, _ := os.ReadDir(folder)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name())
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s holds %q, want %q", folder, got, want)
	}
}

func TestMatchLifeCycle(t *testing.T) {
	inEmptyFolder(t)
	right, wrong := still{shadow: shadow}.draw().NRGBA(), still{}.draw().NRGBA()
	const reference, actual, difference = "testdata/floor.png", "floor.TestX_a_b.actual.png", "floor.TestX_a_b.diff.png"

	checkFails(t, right, reference, Options{Dir: "first"}, "no such reference", "VKRT_UPDATE=1", actual)
	checkFiles(t, "first", actual)

	Match(t, right, reference, Options{Update: true})
	Match(t, right, reference, Options{Exact: true})
	checkFiles(t, "testdata", "floor.png")

	checkFails(t, wrong, reference, Options{}, "past the threshold", actual, difference)
	checkFiles(t, "testdata", actual, difference, "floor.png")
	Match(t, wrong, "testdata/"+actual, Options{Exact: true})
	Match(t, right, reference, Options{Exact: true})

	t.Setenv("VKRT_FAILURES", "failures")
	checkFails(t, wrong.SubImage(shadow), reference, Options{}, "6x6 and 160x120")
	checkFiles(t, "failures", actual)

	t.Setenv("VKRT_UPDATE", "1")
	Match(t, wrong, reference, Options{})
	t.Setenv("VKRT_UPDATE", "0")
	checkFails(t, right, reference, Options{})
}

func TestBadInputUpdatesNothing(t *testing.T) {
	inEmptyFolder(t)
	picture := still{}.draw().NRGBA()
	checkFails(t, nil, "a.png", Options{Update: true}, "nil")
	checkFails(t, picture, "a.png", Options{Update: true, Threshold: 5}, "threshold is 5")
	checkFails(t, picture, "a.gif", Options{Update: true}, ".png")
	t.Setenv("VKRT_UPDATE", "please")
	checkFails(t, picture, "a.png", Options{}, `"please"`)
	checkFiles(t, ".")
}

func TestMatchFileKeepsLinearValues(t *testing.T) {
	inEmptyFolder(t)
	for name, gain := range map[string]float32{"bright.pfm": 10, "brighter.pfm": 20} {
		if err := imagefile.SaveFloat(name, still{gain: gain}.draw()); err != nil {
			t.Fatal(err)
		}
	}
	for reference, fails := range map[string]bool{"linear/a.exr": true, "clamped/a.png": false} {
		MatchFile(t, "bright.pfm", reference, Options{Update: true, Exact: true})
		test := &spy{TB: t}
		if MatchFile(test, "brighter.pfm", reference, Options{}); (test.failure != "") != fails {
			t.Errorf("%s: the failure is %q", reference, test.failure)
		}
	}
	checkFiles(t, "linear", "a.TestX_a_b.actual.exr", "a.TestX_a_b.diff.png", "a.exr")
}
