using LpcUsb.Classes.Firmware;
using LpcUsb.Devices;
using LpcUsb.Flashing;

namespace LpcUsb.Commands;

/// <summary>Flashes boards, starts the new firmware, and returns them as they then run.</summary>
/// <remarks>
/// <para>It speaks DFU 1.1 and ST's DfuSe, and writes to the drives of UF2 boot loaders and of NXP's LPC parts. A board that runs an
/// application with a DFU interface is restarted into its boot loader first. Piped boards are flashed side by side, and each fails
/// alone.</para>
/// <para>All checks come before the first erase. It asks before it begins; -Confirm:$false goes ahead, and -WhatIf shows the plan. After a
/// failure or Ctrl+C it says how far it got, and the same command works again.</para>
/// </remarks>
/// <example needs="hardware"><code>$board = $board | Update-LpcFirmware -Path app.hex -Verify</code>
/// <para>Flashes a board, reads it back, and returns it running.</para></example>
/// <example needs="hardware"><code>Get-LpcDevice 0483:df11 | Update-LpcFirmware -Path app.bin -Address 0x08000000 -Confirm:$false</code>
/// <para>Flashes every STM32 that is in its boot loader.</para></example>
[Cmdlet(VerbsData.Update, "LpcFirmware", SupportsShouldProcess = true, ConfirmImpact = ConfirmImpact.High,
    DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(UsbDevice))]
public sealed class UpdateLpcFirmwareCommand : FirmwareCmdlet
{
    private Image? image;

    /// <summary>The image, in any form that Import-LpcImage reads. It is read once, before any board is touched.</summary>
    [Parameter(Mandatory = true, Position = 1, ParameterSetName = nameof(Path))]
    [Alias("LiteralPath")]
    public string? Path { get; set; }

    /// <summary>Segments from Import-LpcImage, in place of a file: some of one image's, or those of several.</summary>
    [Parameter(Mandatory = true, ParameterSetName = nameof(Image))]
    public ImageSegment[]? Image { get; set; }

    /// <summary>
    /// Where a raw file or a plain .dfu file goes. DfuSe and UF2 need it. On an LPC's drive the default is 0, and plain DFU has no
    /// addresses.
    /// </summary>
    [Parameter(ParameterSetName = nameof(Path))]
    [AddressTransformation]
    public long? Address { get; set; }

    /// <summary>Reads the memory back and compares it. A boot loader that cannot do that is refused before anything is written.</summary>
    [Parameter]
    public SwitchParameter Verify { get; set; }

    /// <summary>Starts the firmware and returns nothing, for firmware that has no USB.</summary>
    [Parameter]
    public SwitchParameter NoWait { get; set; }

    /// <summary>Erases all of the flash, and not only the sectors that the image touches. DfuSe and an LPC's drive can.</summary>
    [Parameter]
    public SwitchParameter MassErase { get; set; }

    /// <summary>Lets the image change option bytes or fuses, which can lock a chip for good. Their setting's name tells them.</summary>
    [Parameter]
    public SwitchParameter AllowOptionBytes { get; set; }

    /// <summary>Lets the image go to memory that can be written only once. That is known by its setting's name.</summary>
    [Parameter]
    public SwitchParameter AllowOneTimeMemory { get; set; }

    /// <summary>Lets an LPC's image have a code-protection word: CRP1, CRP2, CRP3 or NO_ISP.</summary>
    [Parameter]
    public SwitchParameter AllowCodeProtection { get; set; }

    /// <summary>
    /// Lets a .dfu file name other ids than the board's, as when it names the application and the board is in its boot loader.
    /// </summary>
    [Parameter]
    public SwitchParameter AllowOtherIds { get; set; }

    // It asks in any case.
    private protected override bool AsksOfHarm => false;

    private FlashOptions Options => CommonOptions with
    {
        Verify = Verify,
        NoWait = NoWait,
        MassErase = MassErase,
        AllowOptionBytes = AllowOptionBytes,
        AllowOneTimeMemory = AllowOneTimeMemory,
        AllowCodeProtection = AllowCodeProtection,
        AllowOtherIds = AllowOtherIds,
    };

    private protected override void Begin() => image = Path is null ? new(Image!) : this.ReadImage(Path, Address);

    private protected override void Process(UsbDevice device)
    {
        // Otherwise the file has had its error.
        if (image is not null)
        {
            var update = FirmwareUpdate.Prepare(device, image, Options, Call);
            Offer(update, update.Summary);
        }
    }

    private protected override void WriteResult(BoardJob job)
    {
        if (job.Result is { } running)
        {
            WriteObject(UsbIpDisplay.WithView(running));
        }
    }
}
