using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;

namespace LpcUsb.Commands;

/// <summary>Changes how pipes are driven.</summary>
/// <remarks>
/// <para>A change applies from the next read or write on, and lasts across Close-LpcDevice and a replug. If one value is refused,
/// none is changed.</para>
/// </remarks>
/// <example><code>$board | Set-LpcPipe -Endpoint 0x82 -MaximumTransferSize 4KB -TimeoutMilliseconds 5000 -PassThru</code>
/// <para>Makes long reads go in stages of 4 KiB, each of which may take five seconds.</para></example>
[Cmdlet(VerbsCommon.Set, "LpcPipe", SupportsShouldProcess = true)]
[OutputType(typeof(UsbPipe))]
public sealed class SetLpcPipeCommand : PipeSetCmdlet
{
    /// <summary>
    /// The largest URB, from 1 byte to 8 MiB, which is used in whole packets. Longer transfers go in stages. At first it is what the
    /// bus moves in 100 ms, up to 4 KiB for interrupt, 64 KiB for bulk, and 256 KiB for bulk from high speed on.
    /// </summary>
    [Parameter]
    public int? MaximumTransferSize { get; set; }

    /// <summary>
    /// The timeout of commands that give none of their own, at first 1000; 0 waits for ever.
    /// It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    public int? TimeoutMilliseconds { get; set; }

    /// <summary>
    /// How many URBs are kept pending, up to 4096 and about 4 MiB in all. At first 0, which queues a quarter of a second of reads, or
    /// 64 writes. An isochronous URB carries 8 ms.
    /// </summary>
    [Parameter]
    public int? QueueDepth { get; set; }

    /// <summary>The memory that data read ahead may fill before polling stops: 256 KiB to 1 GiB, at first 8 MiB.</summary>
    [Parameter]
    public int? BufferSize { get; set; }

    /// <summary>Sets the counters to zero.</summary>
    [Parameter]
    public SwitchParameter ClearCounters { get; set; }

    /// <summary>Returns the pipes.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override void Process(UsbPipe pipe)
    {
        if (!ShouldProcess(pipe.Device, $"Change the policy of pipe {pipe}"))
        {
            return;
        }

        var record = pipe.Device.Endpoints[pipe.Endpoint];
        var change = new PolicyChange
        {
            MaximumTransferSize = MaximumTransferSize,
            TimeoutMilliseconds = TimeoutMilliseconds,
            QueueDepth = QueueDepth,
            BufferSize = BufferSize,
        };
        change.ApplyTo(record.Policy);
        if (ClearCounters)
        {
            record.Statistics.Clear();
        }

        if (PassThru)
        {
            WriteObject(pipe);
        }
    }
}
