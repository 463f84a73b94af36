#include "synth/design/search.hpp"

#include <algorithm>
#include <future>
#include <numeric>
#include <random>
#include <ranges>
#include <thread>

#include "synth/design/search/walker.hpp"
#include "synth/model/merit.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

using Seconds = std::chrono::duration<double>;

bool is_symmetric(const DesignProblem& problem, const std::vector<Choices>& choices) {
  return std::ranges::equal(problem.reflectivities, problem.reflectivities | std::views::reverse) &&
         std::ranges::equal(choices, choices | std::views::reverse);
}

class Search {
 public:
  Search(const DesignProblem& problem, const SearchOptions& options)
      : problem_(problem),
        options_(options),
        choices_(cavity_choices(problem)),
        make_sieve_(problem.shape ? shape_sieves(problem) : rejection_sieves(problem)),
        board_(std::max<std::size_t>(options.keep, 1), is_symmetric(problem, choices_)) {
    for (const Choices& choices : choices_) {
      grid_.push_back({0, choices.count});
      summary_.grid_designs *= choices.count;
    }
  }

  SearchSummary run() {
    const double ceiling = transmission_ceiling(problem_.reflectivities, problem_.round_trip_survival);
    if (problem_.most_loss_db && -decibels(ceiling) > *problem_.most_loss_db + 1e-9) return summary_;
    // A good design to beat saves a large grid more time than finding it takes.
    if (summary_.grid_designs > 1e9) wander_until(std::min(options_.time_limit / 20, Seconds(0.5)));
    if (!exhaust()) {
      wander_until(options_.time_limit);
      summary_.stop = interrupted_ ? SearchStop::interrupted : SearchStop::time_limit;
    }
    for (const auto& [cost, picks] : board_.entries()) {
      summary_.best.push_back({problem_.etalon(picked_lengths_m(choices_, picks)), cost});
    }
    return summary_;
  }

 private:
  [[nodiscard]] Seconds elapsed() const { return std::chrono::steady_clock::now() - start_; }

  void report(bool exhausting, double share_done) {
    if (!options_.keep_going) return;
    SearchProgress progress{problem_.cavities(), exhausting, share_done};
    if (const auto entries = board_.entries(); !entries.empty()) progress.best_cost = entries.front().cost;
    if (!options_.keep_going(progress)) interrupted_ = true;
  }

  /// Runs `work` on every core, and stops it once `watch` returns false.
  void in_parallel(const std::function<void(Walker&)>& work, const std::function<bool()>& watch) {
    if (interrupted_) return;
    const unsigned threads =
        options_.threads > 0 ? options_.threads : std::max(1U, std::thread::hardware_concurrency());
    std::atomic<bool> stop = false;
    std::vector<std::future<void>> workers;
    try {
      for (unsigned i = 0; i < threads; ++i) {
        workers.push_back(std::async(std::launch::async, [&] {
          Walker walker(make_sieve_(), stop);
          work(walker);
        }));
      }
      const Seconds tick = std::min(Seconds(0.1), options_.time_limit / 10);
      for (std::future<void>& worker : workers) {
        while (worker.wait_for(tick) == std::future_status::timeout) {
          if (!watch() || interrupted_) stop = true;
        }
        worker.get();
      }
    } catch (...) {
      stop = true;  // The futures' destructors wait for their threads.
      throw;
    }
  }

  void wander_until(Seconds end) {
    in_parallel([this](Walker& walker) { wander(walker, grid_, board_, seed_++); },
                [this, end] {
                  report(false, elapsed() / options_.time_limit);
                  return elapsed() < end;
                });
  }

  /// The threads share out the lengths of the first cavity that has several. They take them in a shuffled
  /// order, which meets good designs early and makes the pace so far a fair guide to the rest.
  bool exhaust() {
    std::size_t split = 0;
    while (split + 1 < grid_.size() && grid_[split].count == 1) ++split;
    std::vector<int> tasks(grid_[split].count);
    std::iota(tasks.begin(), tasks.end(), 0);
    std::ranges::shuffle(tasks, std::mt19937_64(1));
    std::atomic<std::size_t> taken = 0;
    std::atomic<std::size_t> finished = 0;
    std::atomic<double> done = 0;
    const auto work = [&](Walker& walker) {
      GridPart box = grid_;
      for (std::size_t task = taken++; task < tasks.size(); task = taken++) {
        box[split] = {tasks[task], 1};
        if (!walker.walk(box, board_, &done, 1.0 / static_cast<double>(tasks.size()))) return;
        ++finished;
      }
    };
    const Seconds began = elapsed();
    in_parallel(work, [&] {
      report(true, done);
      const Seconds now = elapsed();
      const bool hopeless = now > options_.time_limit / 4 && now - began > 1.5 * done * options_.time_limit;
      return now < options_.time_limit && !hopeless;
    });
    if (finished == tasks.size()) return true;
    if (done > 0) summary_.time_to_exhaust = (elapsed() - began) / done.load();
    return false;
  }

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  const DesignProblem& problem_;
  const SearchOptions& options_;
  std::vector<Choices> choices_;
  GridPart grid_;
  SieveMaker make_sieve_;
  Leaderboard board_;
  std::atomic<std::uint64_t> seed_ = 1;
  bool interrupted_ = false;
  SearchSummary summary_{.stop = SearchStop::exhausted, .grid_designs = 1};
};

}  // namespace

SearchSummary search_lengths(const DesignProblem& problem, const SearchOptions& options) {
  check_problem(problem);
  return Search(problem, options).run();
}

}  // namespace etalon
