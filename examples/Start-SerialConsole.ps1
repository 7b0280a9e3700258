<#
.SYNOPSIS
A terminal for a CDC-ACM port, or for an FTDI FT232R or FT-X chip, at 8 data bits, no parity and 1 stop bit. Ctrl+C ends it.
.EXAMPLE
./Start-SerialConsole.ps1 0403:6001 -BaudRate 9600 -Send "AT`r"
#>
[CmdletBinding()]
param([Parameter(Mandatory)] [object] $Device, [ValidateRange(300, 1500000)] [int] $BaudRate = 115200, [string] $Send)
$ErrorActionPreference = 'Stop'

$port = Open-LpcDevice $Device -DetachKernelDriver -PassThru
try {
    if ($port.VendorId -eq 0x0403) {
        # The baud rate is 3 MHz over a divisor, whose fraction is in eighths and has a code of its own in bits 14 to 16.
        $eighths = [int](24000000 / $BaudRate)
        $divisor = ($eighths -shr 3) + ((0, 3, 2, 4, 1, 5, 6, 7)[$eighths % 8] -shl 14)
        $port | Invoke-LpcControl -Request 3 -Value ($divisor -band 0xFFFF) -Index ($divisor -shr 16)
        $port | Invoke-LpcControl -Request 4 -Value 8        # 8N1
        $port | Invoke-LpcControl -Request 1 -Value 0x0303   # DTR and RTS on
        $data, $header = $port, 2                            # each packet begins with 2 bytes of status
    }
    else {
        $coding = New-LpcLayout 'struct __packed { uint32_t rate; uint8_t stop, parity, bits; }'
        $control = $port | Get-LpcInterface -Class Cdc | Select-Object -First 1
        if (-not $control) { throw "$port is neither a CDC-ACM port nor an FTDI chip." }
        $control | Invoke-LpcControl -RequestType 0x21 -Request 0x20 -Data (ConvertTo-LpcPacket $coding @{ rate = $BaudRate; bits = 8 })
        $control | Invoke-LpcControl -RequestType 0x21 -Request 0x22 -Value 3   # DTR and RTS on
        $data, $header = ($port | Get-LpcInterface -Class CdcData | Select-Object -First 1), 0
    }

    $data | Get-LpcPipe | Set-LpcPipe -QueueDepth 4   # few reads to cancel each time that the keyboard is looked at
    for (; ; $Send = '') {
        while (-not [Console]::IsInputRedirected -and [Console]::KeyAvailable) {
            $Send += "$([Console]::ReadKey($true).KeyChar)".Trim("`0")
        }
        if ($Send) { $data | Write-LpcPipe -Text $Send }

        # The device may move to a new line, but not command the terminal.
        $data | Read-LpcPipe -AsText -HeaderLength $header -Duration 50ms |
            ForEach-Object { Write-Host ($_ -replace '[\p{Cc}-[\b\t\r\n]]', '?') -NoNewline }
    }
}
finally { $port | Close-LpcDevice }
