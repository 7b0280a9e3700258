<#
.SYNOPSIS
A terminal for a serial port, at 8 data bits, no parity and 1 stop bit. Ctrl+C ends it.
.EXAMPLE
./Start-SerialConsole.ps1 COM7 -BaudRate 9600 -Send "AT`r"
#>
[CmdletBinding()]
param([Parameter(Mandatory)] [object] $Device, [int] $BaudRate = 115200, [string] $Send)
$ErrorActionPreference = 'Stop'

$port = Get-LpcSerialPort $Device -WarningAction Ignore | Select-Object -First 1 | Set-LpcSerialPort -BaudRate $BaudRate -PassThru
try {
    for (; ; $Send = '') {
        while (-not [Console]::IsInputRedirected `
            -and [Console]::KeyAvailable) { $Send += "$([Console]::ReadKey($true).KeyChar)".Trim("`0") }
        if ($Send) { $port | Write-LpcPipe -Text $Send }

        # The device may move to a new line, but not command the terminal.
        $port | Read-LpcPipe -AsText -Duration 50ms | ForEach-Object { Write-Host ($_ -replace '[\p{Cc}-[\b\t\r\n]]', '?') -NoNewline }
    }
}
finally { $port | Close-LpcDevice }
