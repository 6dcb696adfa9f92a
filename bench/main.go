// Command bench measures vkrt beside a plain C Vulkan program and Embree, and prints one Markdown
// table of medians and ratios. It fails if any contestant's hits are wrong; a missed target is only
// marked. Run it through bench/run.sh, which builds the peers and selects a driver.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strconv"

	"github.com/vkrt/vkrt/vk"
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("bench: ")
	s, err := parseSettings(flag.CommandLine, os.Args[1:])
	if err != nil {
		log.Print(err)
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	if s.served != "" {
		err = s.serveOurs(ctx)
	} else {
		err = s.run(ctx)
	}
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func (s *settings) run(ctx context.Context) error {
	if _, err := os.Stat(s.beside(embreePeer)); err != nil {
		return fmt.Errorf("the peers are not built; run bench/run.sh or make bench: %w", err)
	}
	dev, err := vk.Open(vk.Options{Require: vk.RayTracingPipeline})
	if err != nil {
		return err
	}
	s.device, s.threads = dev.Info(), driverThreads()
	dev.Close()
	if !s.device.Features.Has(vk.RayQuery) {
		s.contestants = slices.DeleteFunc(s.contestants, func(name string) bool { return name == raycastQuery })
	}

	rows, err := s.measureScenes(ctx)
	if err != nil {
		return err
	}
	growth, err := s.measureGrowth(ctx)
	if err != nil {
		return err
	}
	_, err = os.Stdout.WriteString(table(append(rows, growth...)) + "\n" + s.caption())
	return err
}

// driverThreads is how many threads lavapipe traces with, and so how many Embree gets.
func driverThreads() int {
	const lavapipeLimit = 32
	threads, err := strconv.Atoi(os.Getenv("LP_NUM_THREADS"))
	if err != nil {
		threads = runtime.NumCPU()
	}
	return max(1, min(threads, lavapipeLimit))
}
