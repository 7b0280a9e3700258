using System.Text;
using LpcUsb.Messages;

namespace LpcUsb.Commands;

/// <summary>Computes a CRC, a sum or an XOR of bytes, text or files.</summary>
/// <remarks>
/// <para>Gives an object with the Algorithm, the Value as a number, the same in Hex, and for a file its Path. Each array, text, transfer
/// or file from the pipeline gets its own; loose bytes get one together.</para>
/// </remarks>
/// <example><code>Get-LpcChecksum CRC-16/XMODEM -Text 123456789</code><para>Gives 0x31C3, the catalogue's check value.</para></example>
/// <example><code>(Get-LpcChecksum @{ Width = 8; Poly = 0x31; Init = 0xFF } 'be ef').Value</code>
/// <para>Computes a CRC that a data sheet gives by its parameters.</para></example>
/// <example needs="hardware"><code>Get-LpcChecksum CRC-32 -Path firmware.bin</code><para>Checks a file.</para></example>
[Cmdlet(VerbsCommon.Get, "LpcChecksum", DefaultParameterSetName = DataSet)]
[OutputType(typeof(ChecksumResult))]
public sealed class GetLpcChecksumCommand : LpcCmdlet
{
    private const string DataSet = "Data", TextSet = "Text", PathSet = "Path", LiteralSet = "LiteralPath";
    private const int BlockSize = 1 << 20;

    private Checksum? checksum;

    // The register of the loose bytes so far.
    private ulong? loose;
    private bool areLooseSpoiled;

    /// <summary>
    /// The name of any CRC of up to 64 bits in Greg Cook's catalogue, such as CRC-16/MODBUS or crc32, in any case and punctuation;
    /// Tab completes the names. For another CRC, give a table of Width, Poly, Init, RefIn, RefOut and XorOut, or a line as that
    /// catalogue writes it; with Check, the value for the text 123456789 is verified. XOR-8 is the XOR of the bytes, and SUM-8,
    /// SUM-16 and SUM-32 are their sum. After a sum, /INVERTED inverts its bits, and /NEGATED makes it the two's complement.
    /// </summary>
    [Parameter(Mandatory = true, Position = 0)]
    [Alias("Checksum", "Name")]
    [ArgumentCompleter(typeof(ChecksumCompleter))]
    public object Algorithm { get; set; } = "";

    /// <summary>A byte array, numbers from 0 to 255, hex text such as '01 ff', an object that carries bytes, or a file's object.</summary>
    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true, ParameterSetName = DataSet)]
    [AllowEmptyCollection]
    [AllowEmptyString]
    [Alias("InputObject")]
    public object? Data { get; set; }

    /// <summary>Text, taken as UTF-8.</summary>
    [Parameter(Mandatory = true, ParameterSetName = TextSet)]
    [AllowEmptyString]
    public string? Text { get; set; }

    /// <summary>Files, with wildcards.</summary>
    [Parameter(Mandatory = true, ParameterSetName = PathSet)]
    public string[] Path { get; set; } = [];

    /// <summary>Files, named exactly as they are.</summary>
    [Parameter(Mandatory = true, ParameterSetName = LiteralSet)]
    public string[] LiteralPath { get; set; } = [];

    private protected override void Begin() => checksum = ChecksumArgument.From(Algorithm);

    private protected override void Process()
    {
        if (checksum is null)
        {
            return;
        }

        if (MyInvocation.ExpectingInput && ByteData.IsNumber(Data))
        {
            AddLoose(checksum);
        }
        else if (ByteData.Unwrap(Data) is FileSystemInfo file)
        {
            WriteFile(checksum, file.FullName);
        }
        else if (Data is not null || Text is not null)
        {
            var bytes = Text is null ? ByteData.From(Data, Call) : Encoding.UTF8.GetBytes(Text);
            WriteObject(new ChecksumResult(checksum, checksum.Of(bytes, 0, bytes.Length), null));
        }

        foreach (var path in LiteralPath)
        {
            Attempt(path, () => WriteFile(checksum, this.ResolveLiteral(path)));
        }

        foreach (var path in Path)
        {
            Attempt(path, () => this.ResolveExisting(path).ToList().ForEach(found => Attempt(found, () => WriteFile(checksum, found))));
        }
    }

    private protected override void End()
    {
        if (loose is { } register && !areLooseSpoiled)
        {
            WriteObject(new ChecksumResult(checksum!, checksum!.Finish(register), null));
        }
    }

    // One bad number spoils them all: without it they would be other data.
    private void AddLoose(Checksum algorithm)
    {
        if (!areLooseSpoiled)
        {
            areLooseSpoiled = true;
            loose = algorithm.Add(loose ?? algorithm.Start, [ByteData.ToByte(Data!)], 0, 1);
            areLooseSpoiled = false;
        }
    }

    private void WriteFile(Checksum algorithm, string path)
    {
        var register = algorithm.Start;
        try
        {
            using var progress = new ProgressReporter(this, "Computing a checksum");
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            var block = new byte[BlockSize];
            for (int count; (count = file.Read(block, 0, block.Length)) > 0;)
            {
                Call.ThrowIfCancelled();
                register = algorithm.Add(register, block, 0, count);
                progress.Report(file.CanSeek && file.Length > 0 ? (double)file.Position / file.Length : null, () => Display.Text(path));
            }
        }
        catch (Exception failure) when (UsbException.IsFileFailure(failure))
        {
            throw UsbException.ForFile(path, failure);
        }

        WriteObject(new ChecksumResult(algorithm, algorithm.Finish(register), path));
    }
}

/// <summary>What Get-LpcChecksum gives.</summary>
public sealed class ChecksumResult
{
    internal ChecksumResult(Checksum checksum, ulong value, string? path)
    {
        Algorithm = checksum.Name;
        Value = value;
        Hex = checksum.Format(value);
        Path = path;
    }

    /// <summary>Its name in the catalogue, whichever alias was given.</summary>
    public string Algorithm { get; }

    /// <summary>The checksum as a number.</summary>
    public ulong Value { get; }

    /// <summary>The number as it is written, such as 0x31C3. That is not the order of its bytes on the wire.</summary>
    public string Hex { get; }

    /// <summary>Null but for a file.</summary>
    public string? Path { get; }

    /// <inheritdoc/>
    public override string ToString() => Hex;
}
