package main

import (
	"fmt"
	"slices"
)

const (
	// minTurnSeconds keeps the fastest contestants from being timed only on cold caches.
	minTurnSeconds = 0.1
	// fileOrderRounds bounds the turns of the one contestant that takes seconds for a few thousand rays.
	fileOrderRounds = 3
)

// samples holds each contestant's figure in each round.
type samples map[string][]float64

// costs holds each contestant's cost in each round.
type costs map[string][]cost

// figures turns costs into samples.
func (c costs) figures(figure func(contestant string, spent cost) float64) samples {
	all := samples{}
	for name, rounds := range c {
		for _, spent := range rounds {
			all[name] = append(all[name], figure(name, spent))
		}
	}
	return all
}

// takeTurns has the entrants work one after another, once to warm up and then in timed rounds.
// Rounds run forwards and backwards in turn, so that a drift in the machine's speed favours nobody.
func takeTurns(field []entrant, rounds int, work func(entrant) (cost, error)) (costs, error) {
	for _, e := range field {
		if _, err := work(e); err != nil {
			return nil, fmt.Errorf("%s: %w", e.name, err)
		}
	}
	all, field := costs{}, slices.Clone(field)
	for round := range rounds {
		for _, e := range field {
			if e.name == fileOrderC && round >= fileOrderRounds {
				continue
			}
			spent, err := takeTurn(e, work)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", e.name, err)
			}
			all[e.name] = append(all[e.name], spent)
		}
		slices.Reverse(field)
	}
	return all, nil
}

// takeTurn repeats the work for minTurnSeconds, and returns its last cost with the mean time.
func takeTurn(e entrant, work func(entrant) (cost, error)) (spent cost, err error) {
	var seconds, repeats float64
	for ; seconds < minTurnSeconds; repeats++ {
		if spent, err = work(e); err != nil {
			return cost{}, err
		}
		seconds += spent.seconds
	}
	spent.seconds = seconds / repeats
	return spent, nil
}

func milliseconds(_ string, spent cost) float64 { return spent.seconds * 1000 }
