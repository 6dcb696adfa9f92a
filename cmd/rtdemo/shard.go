package main

import (
	"cmp"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/vkrt/vkrt/render"
)

// shardField stands for the shard's index in the name of a file.
const shardField = "{shard}"

// shardFlag is the --shard flag. It is zero if that is not given.
type shardFlag struct{ render.Shard }

func (s *shardFlag) isSet() bool { return s.Count > 0 }

func (s *shardFlag) expand(name string) string {
	return strings.ReplaceAll(name, shardField, strconv.Itoa(s.Index))
}

// UnmarshalText takes I/N, auto or auto/N.
func (s *shardFlag) UnmarshalText(text []byte) (err error) {
	index, count, hasCount := strings.Cut(string(text), "/")
	isAuto := strings.EqualFold(index, "auto")
	var indexErr, countErr error
	if !isAuto {
		s.Index, indexErr = strconv.Atoi(index)
	}
	if hasCount || !isAuto {
		s.Count, countErr = strconv.Atoi(count)
	}
	switch {
	case indexErr != nil || countErr != nil:
		return fmt.Errorf("%q is not I/N, such as 0/4 for the first of four, nor auto or auto/N", text)
	case isAuto && hasCount:
		s.Index, err = slurmNumber("ID")
	case isAuto:
		s.Shard, err = slurmShard()
	}
	return cmp.Or(err, s.Validate())
}

// slurmNumber reads one of the variables that Slurm sets in a task of a job array.
func slurmNumber(suffix string) (int, error) {
	name := "SLURM_ARRAY_TASK_" + suffix
	text := os.Getenv(name)
	if text == "" {
		return 0, fmt.Errorf("auto needs a Slurm job array, and %s is not set; submit with sbatch --array, or give I/N", name)
	}
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return 0, fmt.Errorf("%s is %q, which is not a whole number", name, text)
	}
	return int(n), nil
}

// slurmShard returns the place of this task in its array, whose tasks must be evenly spaced.
func slurmShard() (shard render.Shard, err error) {
	id, idErr := slurmNumber("ID")
	count, countErr := slurmNumber("COUNT")
	if err := cmp.Or(idErr, countErr); err != nil {
		return shard, err
	}
	// A wrapper may pass on no more than the index and the count.
	orElse := func(suffix string, usual int) int {
		if os.Getenv("SLURM_ARRAY_TASK_"+suffix) == "" {
			return usual
		}
		n, numberErr := slurmNumber(suffix)
		err = cmp.Or(err, numberErr)
		return n
	}
	first, step := orElse("MIN", 0), max(orElse("STEP", 1), 1)
	last := orElse("MAX", first+(count-1)*step)
	const remedy = "to run some tasks of an array 0 to N-1 again, give auto/N"
	switch {
	case err != nil:
		return shard, err
	case last != first+(count-1)*step || id < first || id > last || (id-first)%step != 0:
		return shard, fmt.Errorf("task %d is not one of an array of %d evenly spaced tasks from %d to %d; %s", id, count, first, last, remedy)
	case count == 1 && id > 0:
		// It would render the whole image, under the name of part 0.
		return shard, fmt.Errorf("task %d is alone in its array; %s", id, remedy)
	}
	return render.Shard{Index: (id - first) / step, Count: count}, nil
}
