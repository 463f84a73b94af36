#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/scpi/link.hpp"

namespace etalon {

enum class Need {
  required,
  if_known,  ///< Some models lack it, or its query. Where it can be read back, it must hold.
  comfort,   ///< The result is right without it, so a failure is only a warning.
};

/// A command "HEADER VALUE", and how the reply to "HEADER?" shows that it is in force.
struct Setting {
  std::string header;
  std::string value;
  ReplyTest holds;
  Need need = Need::required;
  /// Brings the instrument to a state in which it takes the command.
  std::function<void()> prepare = nullptr;
  std::string part;  ///< Tells apart the settings that share a header.

  [[nodiscard]] std::string command() const { return header + ' ' + value; }
  [[nodiscard]] std::string query() const { return header + '?'; }
};

[[nodiscard]] Setting word_setting(std::string header, std::string word, Need need = Need::required);
[[nodiscard]] Setting number_setting(std::string header, double value, double tolerance,
                                     Need need = Need::required);

/// Settings that must all be in force at once. An instrument may be late to apply one, drop it while it is
/// busy, or undo it for the sake of another. So each is awaited as it is made, and settle() checks them all
/// after the last. One that is in force already is not sent.
class HeldSettings {
 public:
  /// The link must outlive this.
  explicit HeldSettings(ScpiLink& link) : link_(&link) {}

  /// Puts the setting in force and holds it. Returns false if the model lacks it, where that is allowed.
  bool ensure(Setting setting);
  bool ensure(std::string header, std::string word, Need need = Need::required);

  /// For a number that the instrument may round or refuse. Waits until the setting `holds`, unless it was
  /// refused with an error. Then holds and returns whatever number is in force, if any.
  std::optional<double> offer(Setting setting);

  /// Holds a setting whose command has been sent, and is yet to be read back.
  void hold(Setting setting);

  /// Sends a setting and awaits it, without holding it. Returns false as ensure() does.
  bool apply(const Setting& setting);

  /// The latest read-back of a setting that is held.
  [[nodiscard]] const std::string& reply(std::string_view header, std::string_view part = {}) const;

  /// Whether anything was sent, or doubted, since the last settle().
  [[nodiscard]] bool in_doubt() const { return in_doubt_; }
  void doubt() { in_doubt_ = true; }
  void clear();

  /// Reads back every setting of these, and sets again those that were undone, until all hold. Returns false
  /// only where DriverOptions::on_failed_setting has been told of a failure.
  static bool settle(const std::vector<HeldSettings*>& groups);

 private:
  struct Held {
    Setting setting;
    std::string reply;
    int times_undone = 0;
  };

  [[nodiscard]] Held* find(const Setting& setting);
  void keep(Setting setting);
  [[nodiscard]] std::optional<std::string> read(const Setting& setting);
  [[nodiscard]] bool holds_already(const Setting& setting);
  void send(const Setting& setting);
  [[nodiscard]] bool await(const Setting& setting);
  [[nodiscard]] bool establish(const Setting& setting);
  [[nodiscard]] bool restore(Held& held);
  [[nodiscard]] bool restore_all(bool& failed);
  [[nodiscard]] bool survives(const std::function<void()>& step) const;

  ScpiLink* link_;
  std::vector<Held> held_;
  std::string last_reply_;
  bool in_doubt_ = false;
};

}  // namespace etalon
