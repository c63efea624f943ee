/* <{ stamp }> */
#ifndef <{ prefix }>_REPAIR_H
#define <{ prefix }>_REPAIR_H

<{ macros }>

#endif
