// Shares the evaluations among the kinds of escape. One that has lately gained gets more.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "evaluation/score.hpp"

namespace intfill {

enum class Escape : std::uint8_t { walk, scan, recombine, restart, exchange, flood, valley, fit };

class Schedule {
 public:
  // A gain is half forgotten after `memory` evaluations without another.
  explicit Schedule(double memory) : memory_(memory) {}

  void allow(Escape escape, double share) { account(escape).share = share; }

  // The escape that is furthest behind its share. None runs ahead by what it could not use.
  Escape next() {
    Escape chosen = Escape::restart;  // if none is allowed
    double least = kInfinity;
    for (std::size_t k = 0; k < accounts_.size(); ++k) {
      Account& account = accounts_[k];
      account.clock = std::max(account.clock, now_);
      if (account.share > 0 && account.clock < least) {
        least = account.clock;
        chosen = static_cast<Escape>(k);
      }
    }
    if (least < kInfinity) now_ = least;
    return chosen;
  }

  void book(Escape escape, double effort, bool gained) {
    Account& account = this->account(escape);
    account.favour *= memory_ / (memory_ + effort);
    if (gained) account.favour = std::min(account.favour + 2, 6.0);
    if (account.share > 0) account.clock += effort / (account.share * (1 + account.favour));
  }

 private:
  struct Account {
    double share = 0;
    double favour = 0;
    double clock = 0;
  };
  Account& account(Escape escape) { return accounts_[static_cast<std::size_t>(escape)]; }

  std::array<Account, static_cast<std::size_t>(Escape::fit) + 1> accounts_{};
  double memory_;
  double now_ = 0;
};

}  // namespace intfill
