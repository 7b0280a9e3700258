using LpcUsb.Devices;

namespace LpcUsb.Classes.Firmware;

/// <summary>What has passed every check.</summary>
/// <param name="Summary">What would be erased and written, for the user to confirm.</param>
/// <param name="Write">Does it, and verifies it if that was asked for.</param>
internal sealed record FlashPlan(string Summary, Action<FlashProgress, CallContext> Write);

/// <summary>One kind of boot loader, on one enumeration of a board. One thread uses it at a time.</summary>
internal abstract class BootLoader(UsbDevice device, FlashOptions options)
{
    public UsbDevice Device => device;

    /// <summary>A clause for the state that it last reported, if it has such a thing.</summary>
    public virtual string State => "";

    /// <summary>What to do if it does not leave when it should.</summary>
    public virtual string StartAdvice => "If the new firmware has no USB, add -NoWait; else check that it was built for this board.";

    /// <summary>What the user must do to start the firmware, where USB has no way; else null.</summary>
    public virtual string? ManualStart => null;

    /// <summary>Whether it has taken an image, and now only waits for a reset.</summary>
    public virtual bool MustRestart => false;

    protected FlashOptions Options => options;

    /// <summary>Checks all that can be checked, and changes nothing on the board.</summary>
    /// <exception cref="UsbException">InvalidData for an image that must not go there; NotSupported for what it cannot do.</exception>
    public abstract FlashPlan Plan(Image image, CallContext call);

    public abstract Image Read(FlashProgress progress, CallContext call);

    /// <summary>
    /// Tells it to start the firmware. Returns how many milliseconds it may take to leave the bus before it is taken to have stayed;
    /// null if it must leave.
    /// </summary>
    public abstract int? Start(CallContext call);

    protected static void Compare(byte[] wanted, byte[] actual, long address)
    {
        var at = wanted.Zip(actual, (first, second) => first == second).TakeWhile(isSame => isSame).Count();
        if (at < wanted.Length)
        {
            var found = at < actual.Length ? $"0x{actual[at]:X2}" : "nothing";
            throw new UsbException(UsbError.IoError, $"The memory does not read back: at 0x{address + at:X8} it gives {found}, and "
                + $"the image has 0x{wanted[at]:X2}. The flash may be protected or worn, or the boot loader may change what it is given.");
        }
    }

    protected void Require(bool isAble, string otherwise)
    {
        if (!isAble)
        {
            throw new UsbException(UsbError.NotSupported,
                $"{device.Label} {otherwise}, as its DFU descriptor says. Use a debug probe, or its maker's own tool.");
        }
    }

    protected void WarnOfOwnStart(bool startsByItself, CallContext call)
    {
        if (startsByItself && options.NoStart)
        {
            call.Warn($"{device.Label} starts an image by itself once it has all of it, so -NoStart cannot hold that back.");
        }
    }

    /// <summary>An option that does not apply must not be passed over in silence.</summary>
    protected void Refuse(bool isAsked, string parameter, string because)
    {
        if (isAsked)
        {
            throw new UsbException(UsbError.NotSupported, $"{device.Label} {because}. Leave -{parameter} out.");
        }
    }
}
