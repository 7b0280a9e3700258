using LpcUsb.Descriptors;

namespace LpcUsb.Classes.Firmware;

/// <summary>What the boot ROM of NXP's LPC parts reads in an image: the vector table's checksum, and the code-protection word.</summary>
internal static class LpcBootRom
{
    public const int VectorTableSize = 32;

    private const int CortexChecksumAt = 0x1C, Arm7ChecksumAt = 0x14, CortexProtectionAt = 0x2FC, Arm7ProtectionAt = 0x1FC;

    // The LPC18xx and LPC43xx boot from either of two banks.
    private static readonly long[] FlashStarts = [0, 0x1A000000, 0x1B000000];

    private static readonly Dictionary<uint, string> Protections = new()
    {
        [0x12345678] = "CRP1, which locks out the debugger and the reading of flash",
        [0x87654321] = "CRP2, after which only erasing the whole chip opens it",
        [0x43218765] = "CRP3, which locks out the debugger and the boot loader for good",
        [0x4E697370] = "NO_ISP, after which the ISP pin no longer starts the boot loader",
    };

    /// <summary>An image with no address is taken to begin at 0.</summary>
    /// <exception cref="UsbException">InvalidData, naming the switch.</exception>
    public static void RequireNoProtection(Image image)
    {
        foreach (var start in FlashStarts)
        {
            var vectors = image.Read(start, 4);
            var address = start + (vectors is not null && IsArm7(vectors) ? Arm7ProtectionAt : CortexProtectionAt);
            if (image.Read(address, 4) is { } word && Protections.TryGetValue(word.NumberAt(0, 4), out var meaning))
            {
                throw new UsbException(UsbError.InvalidData, $"The image has an LPC code-protection word at 0x{address:X}: {meaning}. "
                    + "If that is meant, add -AllowCodeProtection.");
            }
        }
    }

    /// <summary>Makes the first eight words add up to 0. Returns what was done, or null if they already did.</summary>
    public static string? SupplyChecksum(byte[] memory)
    {
        var sum = Enumerable.Range(0, VectorTableSize / 4).Aggregate(0u, (total, index) => total + memory.NumberAt(4 * index, 4));
        if (sum == 0)
        {
            return null;
        }

        var at = IsArm7(memory) ? Arm7ChecksumAt : CortexChecksumAt;
        var checksum = memory.NumberAt(at, 4) - sum;
        BitConverter.GetBytes(checksum).CopyTo(memory, at);
        return $"the checksum 0x{checksum:X8} at 0x{at:X2}";
    }

    // An ARM7's first vector is an instruction, B or LDR PC. A Cortex-M's is the address of its stack.
    private static bool IsArm7(byte[] vectors) => vectors[3] is 0xEA or 0xE5;
}
