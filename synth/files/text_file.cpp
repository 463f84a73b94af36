#include "synth/files/text_file.hpp"

#include "synth/files/byte_source.hpp"
#include "synth/files/text_decoder.hpp"

namespace etalon {

std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes) {
  const std::string bytes = ByteSource(path, max_bytes).take_rest();
  std::string decoded;
  TextDecoder(bytes).append(bytes, decoded);

  std::string text;
  for (std::size_t i = 0; i < decoded.size(); ++i) {
    if (decoded.compare(i, 2, "\u00a0") == 0) {  // Pasted from a web page, and not to be told from a space.
      text += ' ';
      ++i;
    } else if (decoded.compare(i, 2, "\r\n") != 0) {
      text += decoded[i] == '\r' ? '\n' : decoded[i];
    }
  }
  if (text.ends_with('\x1a')) text.pop_back();  // The end-of-file mark of DOS.
  return text;
}

}  // namespace etalon
