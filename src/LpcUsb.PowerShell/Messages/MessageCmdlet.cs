using System.ComponentModel;
using LpcUsb.Messages;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that gives the messages of a device.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class MessageCmdlet : TransferCmdlet
{
    private protected MessageCmdlet()
    {
    }

    /// <summary>The device's messages, from New-LpcProtocol.</summary>
    [Parameter(Mandatory = true, Position = 1)]
    [ProtocolTransformation]
    public MessageProtocol Protocol { get; set; } = null!;

    /// <summary>Gives each nested value a property of its own, such as position.x or samples[0], and so a column in a CSV file.</summary>
    [Parameter]
    public SwitchParameter Flat { get; set; }

    /// <summary>Gives an enumeration's value as the name of its enumerator, where it has one.</summary>
    [Parameter]
    public SwitchParameter EnumsAsStrings { get; set; }

    private protected MessageObjects Messages => field ??= new(Flat, EnumsAsStrings);
}
