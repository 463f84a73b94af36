#include "synth/files/text_decoder.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view replacement_character = "\ufffd";

struct UnicodeForm {
  std::string_view mark;
  std::string_view encoding;
  std::size_t unit_bytes;
};

// UTF-32LE stands before UTF-16LE, whose mark begins its own.
constexpr std::array<UnicodeForm, 5> unicode_forms{{{"\xef\xbb\xbf", "UTF-8", 1},
                                                    {"\xff\xfe\0\0"sv, "UTF-32LE", 4},
                                                    {"\0\0\xfe\xff"sv, "UTF-32BE", 4},
                                                    {"\xff\xfe", "UTF-16LE", 2},
                                                    {"\xfe\xff", "UTF-16BE", 2}}};

/// The length of the UTF-8 character that `text` begins with, or 0 if it begins with none.
std::size_t character_bytes(std::string_view text) {
  const auto byte = [text](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  if (byte(0) < 0x80) return 1;
  if (byte(0) < 0xc2 || byte(0) > 0xf4) return 0;
  const std::size_t length = 2U + (byte(0) >= 0xe0 ? 1U : 0U) + (byte(0) >= 0xf0 ? 1U : 0U);
  if (text.size() < length) return 0;
  for (std::size_t i = 1; i < length; ++i) {
    if ((byte(i) & 0xc0U) != 0x80) return 0;
  }
  const bool overlong = (byte(0) == 0xe0 && byte(1) < 0xa0) || (byte(0) == 0xf0 && byte(1) < 0x90);
  const bool no_character = (byte(0) == 0xed && byte(1) > 0x9f) || (byte(0) == 0xf4 && byte(1) > 0x8f);
  return overlong || no_character ? 0 : length;
}

bool reads_as_utf8(std::string_view head) {
  // The end of a long head may cut a character.
  constexpr std::size_t long_head_bytes = 4096;
  const std::size_t unchecked = head.size() > long_head_bytes ? 3 : 0;
  while (head.size() > unchecked) {
    const std::size_t length = character_bytes(head);
    if (length == 0) return false;
    head.remove_prefix(length);
  }
  return true;
}

/// Text that is mostly ASCII has a zero in every other byte.
bool reads_as_utf16(std::string_view head, std::size_t zero_byte) {
  constexpr std::size_t examined_pairs = 2048;
  const std::size_t pairs = std::min(head.size() / 2, examined_pairs);
  std::size_t ascii = 0;
  for (std::size_t i = 0; i < pairs; ++i) {
    if (head[2 * i + zero_byte] == 0 && head[2 * i + 1 - zero_byte] != 0) ++ascii;
  }
  return 2 * ascii > pairs;
}

UnicodeForm declared_form(std::string_view head, std::string_view encoding) {
  for (const UnicodeForm& form : unicode_forms) {
    if (head.starts_with(form.mark)) return form;
  }
  if (!encoding.empty()) return {"", encoding, 1};
  if (reads_as_utf16(head, 1)) return {"", "UTF-16LE", 2};
  if (reads_as_utf16(head, 0)) return {"", "UTF-16BE", 2};
  return {"", reads_as_utf8(head) ? "UTF-8" : "", 1};
}

}  // namespace

TextDecoder::TextDecoder(std::string_view head, const std::string& encoding) {
  const UnicodeForm form = declared_form(head, encoding);
  mark_bytes_ = form.mark.size();
  unit_bytes_ = form.unit_bytes;
  guessed_ = form.encoding.empty();
  if (form.encoding == "UTF-8") return;
  const std::string name(guessed_ ? "WINDOWS-1252" : form.encoding);
  iconv_t converter = iconv_open("UTF-8", name.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw InputError(
        fmt::format("the encoding '{}' is unknown; give one that 'iconv --list' prints, such as CP1251",
                    printable(name)));
  }
  converter_.reset(converter, iconv_close);
}

void TextDecoder::append(std::string_view block, std::string& text) {
  block.remove_prefix(std::min(block.size(), mark_bytes_));
  mark_bytes_ = 0;
  if (!converter_) {
    text += block;
    return;
  }
  unfinished_ += block;
  char* in = unfinished_.data();
  std::size_t in_left = unfinished_.size();
  std::array<char, 1U << 14U> chunk{};
  while (in_left > 0) {
    char* out = chunk.data();
    std::size_t out_left = chunk.size();
    const int error = iconv(converter_.get(), &in, &in_left, &out, &out_left) == SIZE_MAX ? errno : 0;
    text.append(chunk.data(), out);
    if (error == EINVAL) break;
    if (error != EILSEQ) continue;
    text += replacement_character;
    const std::size_t skipped = std::min(in_left, unit_bytes_);
    in += skipped;
    in_left -= skipped;
  }
  unfinished_.erase(0, unfinished_.size() - in_left);
}

std::string printable(std::string_view text, std::size_t max_bytes) {
  std::string shown;
  while (!text.empty() && shown.size() < max_bytes) {
    const std::string_view character = text.substr(0, character_bytes(text));
    if (character.empty()) {
      shown += replacement_character;
    } else if (character < " " || (character >= "\x7f" && character < "\u00a0")) {
      shown += ' ';
    } else {
      shown += character;
    }
    text.remove_prefix(std::max<std::size_t>(character.size(), 1));
  }
  return text.empty() ? shown : shown + "...";
}

}  // namespace etalon
