using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Forms that people have and that are not read, each with the way to one that is.</summary>
internal static class ForeignForms
{
    private const string TakeLsusb = "Give the output of 'lsusb -v', or the device's file /sys/bus/usb/devices/*/descriptors";
    private const string FromCapture = "'New-LpcVirtualDevice -Capture FILE | Get-LpcDescriptor' gives the descriptors that it holds";
    private const string Wireshark = "Wireshark's text export of packet details. Save the capture as pcapng; " + FromCapture
        + ". For one descriptor, select it in Wireshark and copy it as a hex stream";

    private static readonly (Regex Mark, string Name, string Remedy)[] Texts =
    [
        (Patterns.Of(@"^""?#\s*(Total Phase|Level[,;\t]""?Sp[,;\t""])"), "a Beagle analyser's CSV export from Total Phase Data Center",
            "For a descriptor, paste the Data cell of its row; for the traffic, capture with usbmon or USBPcap"),
        (Patterns.Of(@"^[0-9a-f]{4,16}\s+[0-9]+\s+[SCE]\s+[CBIZ][io]:[0-9]"), "usbmon's text output, which leaves out most of the data",
            "Capture with tshark, dumpcap or tcpdump"),
        (Patterns.Of(@"^([0-9a-f]{2}\s+)+\((GLOBAL|LOCAL|MAIN)\)\s"), "a listing by RDD, the HID Report Descriptor Decoder",
            "Paste the line of hex at its top, or run RDD with -c for a C array"),
        (Patterns.Of(@"^Usage\s+Page\s*\([^)]*\)\s*(,\s*)?(;|$)"), "a report descriptor in words, as hidrd's spec format has it",
            "hidrd cannot read that back, so run 'hidrd-convert -o code' on the bytes or the XML that it was made from"),
        (Patterns.Of(@"<descriptor\s.*digimend"), "hidrd's XML", "Convert it with 'hidrd-convert -i xml -o natv'"),
        (Patterns.Of(@"<UsbView\b"), "USBView's XML", "Save it from USBView as text"),
        (Patterns.Of(@"^T:\s+Bus=\s*[0-9]"), "the output of usb-devices, which leaves out many fields", TakeLsusb),
        (Patterns.Of(@"^Bus\s+\S+\s+Device\s+\S+\s+ID\s+[0-9a-f]{4}:|^/:\s+Bus\s+[0-9]+\.Port"),
            "lsusb's list of devices, which has no descriptors", TakeLsusb),
        (Patterns.Of(@"^%[0-9a-f]{2}[368][0-9a-f]{3}\S+$"), "Tektronix hex", "Convert it with 'objcopy -I tekhex -O ihex'"),
        (Patterns.Of(@"^(<!DOCTYPE\s+html|<html\b)"), "a web page", "Download the raw file, or paste the text that the page shows"),
    ];

    /// <summary>Null if the text is in none of these forms.</summary>
    public static UsbException? Refuse(IEnumerable<string> lines) => Describe(lines) is { } what ? Refusal(what) : null;

    /// <inheritdoc cref="Refuse(IEnumerable{string})"/>
    public static UsbException? Refuse(byte[] content) => content switch
    {
        [0xD4, 0xC3, 0xB2, 0xA1, ..] or [0xA1, 0xB2, 0xC3, 0xD4, ..] or [0x4D, 0x3C, 0xB2, 0xA1, ..] or [0xA1, 0xB2, 0x3C, 0x4D, ..]
            or [0x0A, 0x0D, 0x0D, 0x0A, ..] => Refusal($"a capture. Import-LpcTrace reads it, and {FromCapture}"),
        [0x1F, 0x8B, 0x08, ..] or [0x50, 0x4B, 0x03, 0x04, ..] or [0xFD, 0x37, 0x7A, 0x58, ..] or [0x37, 0x7A, 0xBC, 0xAF, ..]
            or [0x28, 0xB5, 0x2F, 0xFD, ..] or [0x42, 0x5A, 0x68, _, 0x31, 0x41, ..] => Refusal("a compressed file. Unpack it first"),
        _ => null,
    };

    /// <summary>The form's name and the remedy, as the rest of a sentence that begins "It is".</summary>
    public static string? Describe(IEnumerable<string> lines) => WiresharkText.Recognizes(lines)
        ? Wireshark
        : lines.Select(line => line.Words())
            .SelectMany(words => Texts.Where(form => form.Mark.IsMatch(words)))
            .Select(form => $"{form.Name}. {form.Remedy}").FirstOrDefault();

    private static UsbException Refusal(string what) => new(UsbError.InvalidData, $"The input is {what}.");
}
