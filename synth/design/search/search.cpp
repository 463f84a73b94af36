#include "synth/design/search.hpp"

#include <algorithm>
#include <future>
#include <numeric>
#include <random>
#include <ranges>
#include <thread>

#include "synth/design/layouts.hpp"
#include "synth/design/passband.hpp"
#include "synth/design/search/local_search.hpp"
#include "synth/design/search/walker.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

using Seconds = std::chrono::duration<double>;

/// The first so many layouts take longest, having least to beat, so the threads work on each together.
constexpr std::size_t shared_layouts = 8;

bool is_symmetric(const DesignProblem& problem, const std::vector<Choices>& choices) {
  return std::ranges::equal(problem.reflectivities, problem.reflectivities | std::views::reverse) &&
         std::ranges::equal(choices, choices | std::views::reverse);
}

/// Whatever its lengths are.
bool is_too_lossy(const DesignProblem& problem) {
  constexpr double rounding_db = 1e-9;
  return problem.most_loss_db && -decibels(passband_ceiling(problem)) > *problem.most_loss_db + rounding_db;
}

GridPart whole_grid(const std::vector<Choices>& all) {
  GridPart grid;
  for (const Choices& choices : all) grid.push_back({0, choices.count});
  return grid;
}

/// One layout's problem, with the tables that its sieves share.
struct Tables {
  Tables(const DesignProblem& stock, const Layout& layout)
      : problem(laid_out(stock, layout)),
        choices(cavity_choices(problem)),
        make_sieve(problem.shape ? shape_sieves(problem) : rejection_sieves(problem)) {}
  Tables(const Tables&) = delete;  // The sieves refer to the problem.
  Tables& operator=(const Tables&) = delete;
  ~Tables() = default;

  DesignProblem problem;
  std::vector<Choices> choices;
  SieveMaker make_sieve;
};

/// Some of a layout's stacks, for one thread to walk.
struct SearchTask {
  std::size_t layout;
  GridPart part;
  double share;  ///< Of its layout.
};

class Search {
 public:
  Search(const DesignProblem& stock, std::span<const Layout> layouts, const SearchOptions& options)
      : stock_(stock), layouts_(layouts), options_(options), board_(std::max<std::size_t>(options.keep, 1)) {
    DesignProblem shapeless = stock;  // It is copied for each layout.
    shapeless.shape.reset();
    for (std::size_t layout = 0; layout < layouts.size(); ++layout) {
      const DesignProblem problem = laid_out(shapeless, layouts[layout]);
      const GridPart grid = whole_grid(cavity_choices(problem));
      double designs = 1;
      for (const ChoiceRun& run : grid) designs *= run.count;
      summary_.grid_designs += designs;
      largest_grid_ = std::max(largest_grid_, designs);
      if (is_too_lossy(problem)) continue;
      add_tasks(layout, grid);
      searched_layouts_.push_back(layout);
    }
  }

  SearchSummary run() {
    if (searched_layouts_.empty()) return summary_;
    // A good design to beat saves a large grid more time than finding it takes.
    constexpr double large_grid_designs = 1e9;
    if (largest_grid_ > large_grid_designs) {
      search_locally_until(std::min(options_.time_limit / 20, Seconds(0.5)));
    }
    if (!exhaust()) {
      search_locally_until(options_.time_limit);
      summary_.stop = interrupted_ ? SearchStop::interrupted : SearchStop::time_limit;
    }
    for (const auto& [cost, picks, layout] : board_.entries()) {
      const DesignProblem problem = laid_out(stock_, layouts_[layout]);
      summary_.best.push_back(
          {problem.etalon(picked_lengths_m(cavity_choices(problem), picks)), cost, layout});
    }
    return summary_;
  }

 private:
  /// One thread's walker, in the layout that it was last sent to.
  class Worker {
   public:
    Worker(Search& search, const std::atomic<bool>& stop) : search_(search), stop_(stop) {}

    [[nodiscard]] bool stopped() const { return stop_; }
    [[nodiscard]] GridPart grid() const { return whole_grid(tables_->choices); }

    Walker& walker_in(std::size_t layout) {
      if (walker_ && walker_->layout().number == layout) return *walker_;
      walker_.reset();
      tables_ = search_.tables_of(layout);
      return walker_.emplace(tables_->make_sieve(),
                             LayoutTag{layout, is_symmetric(tables_->problem, tables_->choices)}, stop_);
    }

   private:
    Search& search_;
    const std::atomic<bool>& stop_;
    std::shared_ptr<const Tables> tables_;
    std::optional<Walker> walker_;
  };

  /// Threads that work on one layout together share its tables.
  std::shared_ptr<const Tables> tables_of(std::size_t layout) {
    if (layout > searched_layouts_[std::min(searched_layouts_.size(), shared_layouts) - 1]) {
      return std::make_shared<Tables>(stock_, layouts_[layout]);
    }
    const std::scoped_lock lock(tables_mutex_);
    std::shared_ptr<const Tables> tables = shared_tables_[layout].lock();
    if (!tables) shared_tables_[layout] = tables = std::make_shared<Tables>(stock_, layouts_[layout]);
    return tables;
  }

  /// In a shared layout, each length of the first cavity that has several is a task. They are shuffled, which
  /// meets good designs early and makes the pace so far a fair guide to the rest.
  void add_tasks(std::size_t layout, GridPart part) {
    if (searched_layouts_.size() >= shared_layouts) {
      tasks_.push_back({layout, std::move(part), 1});
      return;
    }
    std::size_t split = 0;
    while (split + 1 < part.size() && part[split].count == 1) ++split;
    std::vector<int> choices(part[split].count);
    std::iota(choices.begin(), choices.end(), 0);
    std::ranges::shuffle(choices, std::mt19937_64(1));
    for (const int choice : choices) {
      part[split] = {choice, 1};
      tasks_.push_back({layout, part, 1 / static_cast<double>(choices.size())});
    }
  }

  [[nodiscard]] Seconds elapsed() const { return std::chrono::steady_clock::now() - start_; }

  void report(bool exhausting, double share_done) {
    if (!options_.keep_going) return;
    SearchProgress progress{layouts_.front().gratings.size() - 1, exhausting, share_done};
    if (const auto entries = board_.entries(); !entries.empty()) progress.best_cost = entries.front().cost;
    if (!options_.keep_going(progress)) interrupted_ = true;
  }

  /// Runs `work` on every core, and stops it once `watch` returns false.
  void in_parallel(const std::function<void(Worker&)>& work, const std::function<bool()>& watch) {
    if (interrupted_) return;
    const unsigned threads =
        options_.threads > 0 ? options_.threads : std::max(1U, std::thread::hardware_concurrency());
    std::atomic<bool> stop = false;
    std::vector<std::future<void>> workers;
    try {
      for (unsigned i = 0; i < threads; ++i) {
        workers.push_back(std::async(std::launch::async, [&] {
          Worker own(*this, stop);
          work(own);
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

  /// By turns, the layout of the best design so far and the next in line.
  std::size_t layout_for_turn(std::uint64_t turn) {
    const std::vector<Entry> known = board_.entries();
    return turn % 2 == 0 && !known.empty() ? known.front().layout
                                           : searched_layouts_[turn / 2 % searched_layouts_.size()];
  }

  void search_locally_until(Seconds end) {
    const auto work = [this](Worker& worker) {
      while (!worker.stopped()) {
        const std::uint64_t turn = turns_++;
        Walker& walker = worker.walker_in(layout_for_turn(turn));
        search_locally(walker, worker.grid(), board_, turn);
      }
    };
    in_parallel(work, [this, end] {
      report(false, elapsed() / options_.time_limit);
      return elapsed() < end;
    });
  }

  /// Branch and bound over every task. False if it was given up or stopped.
  bool exhaust() {
    std::atomic<std::size_t> taken = 0;
    std::atomic<std::size_t> finished = 0;
    std::atomic<double> done = 0;
    const auto work = [&](Worker& worker) {
      for (std::size_t next = taken++; next < tasks_.size() && !worker.stopped(); next = taken++) {
        const auto& [layout, part, share] = tasks_[next];
        const double share_of_all = share / static_cast<double>(searched_layouts_.size());
        if (!worker.walker_in(layout).walk(part, board_, &done, share_of_all)) return;
        ++finished;
      }
    };
    // The proof is given up once its pace so far would take this many time limits, but not before `patience`.
    // Later layouts go much faster than the first, so their pace says little until late.
    constexpr double hopeless_time_limits = 1.5;
    const Seconds patience = options_.time_limit * (searched_layouts_.size() > 1 ? 0.75 : 0.25);
    const Seconds began = elapsed();
    in_parallel(work, [&] {
      report(true, done);
      const Seconds now = elapsed();
      const bool hopeless = now > patience && now - began > hopeless_time_limits * done * options_.time_limit;
      return now < options_.time_limit && !hopeless;
    });
    if (finished == tasks_.size()) return true;
    if (done > 0) summary_.time_to_exhaust = (elapsed() - began) / done.load();
    return false;
  }

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  const DesignProblem& stock_;
  std::span<const Layout> layouts_;
  const SearchOptions& options_;
  std::vector<std::size_t> searched_layouts_;  ///< Those that the limit on loss does not rule out.
  std::vector<SearchTask> tasks_;
  double largest_grid_ = 0;
  std::mutex tables_mutex_;
  std::map<std::size_t, std::weak_ptr<const Tables>> shared_tables_;
  Leaderboard board_;
  std::atomic<std::uint64_t> turns_ = 1;
  bool interrupted_ = false;
  SearchSummary summary_{.stop = SearchStop::exhausted, .grid_designs = 0};
};

}  // namespace

SearchSummary search_lengths(const DesignProblem& problem, const SearchOptions& options) {
  check_problem(problem);
  return search_layouts(problem, std::vector{listed_layout(problem)}, options);
}

SearchSummary search_layouts(const DesignProblem& stock, std::span<const Layout> layouts,
                             const SearchOptions& options) {
  return Search(stock, layouts, options).run();
}

}  // namespace etalon
