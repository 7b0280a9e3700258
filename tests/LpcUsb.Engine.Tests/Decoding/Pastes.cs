namespace LpcUsb.Tests.Decoding;

/// <summary>What logs, comments and Markdown put round a text. The tests and the fuzzer's seeds share them.</summary>
internal static class Pastes
{
    public const string ShortReport = "Endpoint Descriptor:\n  bLength 7\n  bDescriptorType 5\n  **bEndpointAddress 0x81** EP 1 IN\n";

    public static Dictionary<string, Func<string, string>> Wrappers { get; } = new()
    {
        ["GitHub Actions"] = text => Before(text, line => $"2026-01-02T03:04:05.{line:D7}Z "),
        ["Jenkins"] = text => Before(text, line => $"[2026-01-02T03:04:05.{line:D3}Z] "),
        ["Python's logging"] = text => Before(text, line => $"2026-01-02 03:04:05,{line:D3} - INFO - "),
        ["journalctl"] = text => Before(text, _ => "Jan  2 03:04:05 bench probe.sh[812]: "),
        ["dmesg"] = text => Before(text, line => $"[{line,5}.123456] "),
        ["Arduino"] = text => Before(text, line => $"12:01:00.{line:D3} -> "),
        ["a time that could be hex"] = text => Before(text, _ => "12:01:00 "),
        ["a time in brackets"] = text => Before(text, _ => "[12:01:00] "),
        ["logcat"] = text => Before(text, _ => "01-02 03:04:05.678  1234  1250 I UsbHost : "),
        ["ESP-IDF"] = text => Before(text, line => $"I ({300 + line}) usb: "),
        ["Docker Compose"] = text => Before(text, _ => "probe-1  | "),
        ["a quotation"] = text => Before(text, _ => "> > "),
        ["C++ comments"] = text => Before(text, _ => "// "),
        ["shell comments"] = text => Before(text, _ => "# "),
        ["assembler comments"] = text => Before(text, _ => "; "),
        ["a block comment"] = text => $"/*\n{Before(text, _ => " * ")} */\n",
        ["a patch"] = text => Before(text, _ => "+"),
        ["a fence"] = text => $"My board is **not found**. It sends:\n\n```text\n{text}\n```\nAny idea?\n",
        ["details"] = text => $"<details><summary>Output</summary>\n\n~~~\n{text}\n~~~\n</details>\n",
        ["a quoted log in a fence"] = text => Before($"```\n{Before(text, _ => "2026-01-02T03:04:05Z ")}```", _ => "> "),
    };

    public static string Before(string text, Func<int, string> margin) =>
        string.Concat(text.TrimEnd('\n').Split('\n').Select((line, index) => $"{margin(index)}{line}\n"));
}
