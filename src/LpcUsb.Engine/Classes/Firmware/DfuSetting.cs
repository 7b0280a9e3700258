using System.Globalization;
using System.Text.RegularExpressions;
using LpcUsb.Descriptors;
using LpcUsb.Text;

namespace LpcUsb.Classes.Firmware;

/// <summary>An alternate setting of a boot loader, which stands for one of the board's memories.</summary>
/// <param name="number">bAlternateSetting.</param>
/// <param name="text">Its string, which is read when it is first needed.</param>
internal sealed class DfuSetting(byte number, Lazy<string?> text)
{
    // Only the name tells. ST's "Device Feature" is as hard to undo as the option bytes are.
    private static readonly Regex OptionBytes = Patterns.Of(@"option|device\s*feature|(?<![a-z]|e-?)fuses?(?![a-z])");
    private static readonly Regex OneTime = Patterns.Of("(?<![a-z])otp|one.?time|e-?fuse");

    public byte Number => number;

    public MemoryMap? Map => field ??= MemoryMap.Parse(text.Value);

    public string Name => Map?.Name ?? text.Value?.Trim() ?? "";

    /// <summary>Writing them restarts an STM32.</summary>
    public bool IsOptionBytes => OptionBytes.IsMatch(Name);

    public static List<DfuSetting> AllOf(DfuControl control, CallContext call) =>
    [
        .. control.Function.Settings
            .Select(setting => new DfuSetting(setting.AlternateSetting, new(() => control.ReadString(setting.NameIndex, call)))),
    ];

    /// <summary>By its number, its name, or a pattern that fits only its name.</summary>
    public static DfuSetting Choose(List<DfuSetting> all, string choice, string device)
    {
        var wanted = choice.Trim();
        var matches = int.TryParse(wanted, NumberStyles.None, CultureInfo.InvariantCulture, out var given)
            ? all.FindAll(setting => setting.Number == given)
            : all.FindAll(setting => setting.IsNamed(wanted));
        return matches is [var only] ? only : throw new UsbException(UsbError.InvalidData,
            $"{device} has {(matches.Count == 0 ? "no" : "more than one")} setting '{SafeText.ForTerminal(wanted)}'. "
            + $"Choose from: {ListText.FirstOf(all, 20)}.");
    }

    /// <exception cref="UsbException">InvalidData, naming the switch.</exception>
    public void RequirePermission(FlashOptions options)
    {
        if (IsOptionBytes && !options.AllowOptionBytes)
        {
            throw new UsbException(UsbError.InvalidData, $"The image would change the option bytes, in setting {this}. "
                + "A wrong value can lock the chip for good. If that is meant, add -AllowOptionBytes.");
        }

        if (OneTime.IsMatch(Name) && !options.AllowOneTimeMemory)
        {
            throw new UsbException(UsbError.InvalidData,
                $"The image would write to setting {this}, which can be written only once. If that is meant, add -AllowOneTimeMemory.");
        }
    }

    public override string ToString() => Name.Length == 0 ? $"{number}" : $"{number} ({SafeText.ForTerminal(Name)})";

    private bool IsNamed(string wanted) => wanted == text.Value?.Trim() || Wildcard.IsLike(Name, wanted);
}
